"""Names, units, species, weights and rows to leave out."""

import numpy as np
import pytest
from instances import CLEAN, assert_same_trees

import thinfaust as tf

ACRE = 0.40468564224


def rewritten(clean, header, *, dbh=1, height=1, crown=1, weight=1):
    columns = (
        clean.dbh_cm * dbh,
        clean.height_m * height,
        clean.crown_ratio * crown,
        clean.trees_per_ha * weight,
    )
    rows = zip(clean.tree_ids, clean.species, *columns, strict=True)
    return "\n".join([header, *(";".join(map(str, row)).replace("nan", "") for row in rows)])


ENGLISH = {"dbh": 1 / 2.54, "height": 1 / 0.3048, "crown": 100, "weight": ACRE}


@pytest.mark.parametrize(
    ("header", "factors", "options"),
    [
        ("Tree #;Spp;DBH (in);Total Ht (ft);CR %;TPA", ENGLISH, {}),
        ("TAG;SPECIES;DBH, mm;Height [dm];Crown Ratio;Trees/ha", {"dbh": 10, "height": 10}, {}),
        ("id;sp;Diameter in cm;HeightM;CR (%);Stems per ha", {}, {}),
        ("tree;spp;DBH;Ht;CR;TPA", ENGLISH, {}),
        ("tree;spp;DBH;Ht;CR;Expansion", ENGLISH, {"file_units": "english"}),
        (
            "Nr;Art;BHD;Höhe (m);Krone;N",
            {"dbh": 10},
            {
                "columns": {
                    "tree": "Nr",
                    "species": "art",
                    "dbh": "BHD",
                    "height": "Höhe (m)",
                    "crown_ratio": "Krone",
                    "weight": "N",
                },
                "units": {"dbh": "mm", "weight": "ha"},
            },
        ),
    ],
)
def test_names_and_units(header, factors, options, read, clean):
    assert_same_trees(read(rewritten(clean, header, **factors), **options), clean)


@pytest.mark.parametrize(
    ("header", "factors", "message"),
    [
        ("tree;spp;DBH;Ht;CR;Expansion", {}, "DBH states no unit.*--unit dbh"),
        ("tree;spp;DBH;Ht (m);CR;TPA", {}, "DBH states no unit"),
        ("tree;spp;dbh_cm;height_m;ht_ft;tph", {}, "several columns for height"),
        ("tree;spp;dbh_cm;height_m;cr;mass", {}, "--plot-area"),
        ("tree;spp;dbh_cm;height_m;cr;tph", {"dbh": 10}, "which no stand has"),
        ("tree;spp;dbh_cm;height_m;cr;tph", {"weight": 20}, "which no stand has"),
        ("tree;spp;dbh_cm;height_m;cr;tph", {"height": 3.28}, "times as tall as it is thick"),
        ("tree;spp;dbh_cm;height_m;cr;tph", {"crown": 10}, "percent or class"),
    ],
)
def test_ambiguous_and_implausible_columns(header, factors, message, read, clean):
    with pytest.raises(tf.InputError, match=message):
        read(rewritten(clean, header, **factors))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30.48", "-30.48", "row 3, column dbh_cm: '-30.48' is negative"),
        ("30.48", "inf", "row 3, column dbh_cm"),
        ("30.48", "nan", "row 3, column dbh_cm"),
        ("30.48", "", "row 3, column dbh_cm"),
        ("27.432", "1e999", "row 3, column height_m"),
        ("27.432", "2x", "row 3, column height_m: '2x' is not a number"),
        ("27.432", "274", "row 3, column height_m"),
        ("0.45", "1.45", "row 3, column crown_ratio"),
        ("200.5", "", "row 4, column trees_per_ha"),
        ("263", "", "row 4, column species"),
        ("263", "ZZ", 'row 4, column species.*--species "ZZ='),
        ("263", "RA", "red alder in FVS, but Pacific madrone in British Columbia"),
    ],
)
def test_bad_cells(old, new, message, read):
    with pytest.raises(tf.InputError, match=message):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        ("202.0|DF|psme|Fd|Douglas fir|Pseudotsuga menziesii", [202] * 6),
        ("017|TSHE|Western Red Cedar|alnus rubra", [17, 263, 242, 351]),
        ("DF|RA|PY", [202, 351, 231]),
        ("FD|RA|CW", [202, 361, 242]),
    ],
)
def test_species_codes(codes, expected, read):
    rows = "".join(f"{code},20,100\n" for code in codes.split("|"))
    assert read("species,dbh_cm,tph\n" + rows).species.tolist() == expected


def test_stand_ins_and_the_users_own_codes(read):
    with pytest.warns(tf.ModelWarning, match="lacks ponderosa pine"):
        stand = read(
            "spp,dbh_cm,tph\n122,20,50\nCADE27,20,50\nchinkapin,20,50\nzz,20,50",
            species={"ZZ": "willow"},
        )
    assert stand.species.tolist() == [202, 242, 361, 920]
    assert stand.species_names == ("ponderosa pine", "incense-cedar", "giant chinkapin", "zz")
    assert sum("The model lacks" in note for note in stand.notes) == 3
    assert len(stand.notes) == 4  # the other says that the trees have no ids


PLOTS = "plot,tree,spp,dbh_cm,count\n1,1,DF,20,1\n1,2,DF,40,3\n2,1,DF,20,\n"


@pytest.mark.parametrize(
    ("options", "weight", "by_prism"),
    [
        ({"plot_area": 0.02, "plots": 2}, 25, False),
        ({"plot_area_acres": 0.1, "plots": 1}, 10 / ACRE, False),
        ({"prism_factor": 5, "plots": 3}, 5 / (np.pi * 0.01) / 3, True),
        (
            {"prism_factor_ft": 20, "plots": 2},
            20 / (0.005454154 * (20 / 2.54) ** 2) / 2 / ACRE,
            True,
        ),
    ],
)
def test_weights_from_plots(options, weight, by_prism, read):
    stand = read(PLOTS, **options)
    np.testing.assert_allclose(
        stand.trees_per_ha / weight, [1, 3 / 4 if by_prism else 3, 1], rtol=1e-6
    )
    assert stand.tree_ids == ("1/1", "1/2", "2/1")


def test_the_number_of_plots_is_asked_for(read):
    with pytest.raises(tf.InputError, match=r"2 plots.*--plots"):
        read(PLOTS, plot_area=0.02)


def test_dead_trees_seedlings_and_gaps_are_left_out_and_counted(read):
    text = (
        "tag,spp,dbh_cm,ht_m,htlc_m,tph,status,notes\n"
        "1,DF,20,20,15,300,live,forked\n1,DF,22,,,300,,\n2,DF,20,,,300,Dead,\n"
        "3,DF,20,,,300,,dead\n4,DF,0.2,1.2,,300,,\n5,,,,,,,\n"
    )
    stand = read(text)
    assert stand.tree_ids == ("1", "1 (2)")
    assert stand.crown_ratio[0] == 0.25
    assert stand.extra["notes"] == ("forked", "")
    assert (
        stand.notes[0]
        == "Rows left out: 2 dead, 1 no taller than breast height, 1 with no diameter."
    )
    with pytest.raises(tf.InputError, match="--dead"):
        read(text.replace("Dead", "9"))
    assert read(text.replace("Dead", "9"), dead=["9"]).n_trees == 2


def test_marks(read):
    stand = read("dbh_cm,tph,Mark,must cut\n20,99,Leave,\n21,99,cut,no\n22,99,,x\n23,99,,0\n")
    assert stand.must_keep.tolist() == [True, False, False, False]
    assert stand.must_cut.tolist() == [False, True, True, False]
    with pytest.raises(tf.InputError, match="not keep, cut or empty"):
        read("dbh_cm,tph,Mark\n20,99,blue\n")


def test_a_second_table_under_another_header_is_not_read_as_the_first(read):
    text = CLEAN + "tree,species,dbh_in,height_ft,crown_ratio,trees_per_ha\nx,202,10,80,0.4,50\n"
    with pytest.raises(tf.InputError, match="row 8 starts another table, with dbh_in for dbh_cm"):
        read(text)
    assert read(text, exclude={"tree": "x"}).n_trees == 6


def test_age_and_site_index(write):
    path = write("stand,dbh_cm,tph,age,Site index (ft)\nA,20,500,36,120\nB,20,500,41,100\n")
    assert tf.list_stands(path) == {"A": 1, "B": 1}
    stand = tf.read_stand(path, stand="B")
    assert (stand.name, stand.age, stand.site_index) == ("B", 41, pytest.approx(30.48))
    stand = tf.read_stand(
        path, stand="B", breast_height_age=30, site_index_ft=116, planting_density_acre=400
    )
    assert (stand.age, stand.planting_density) == (37, pytest.approx(400 / ACRE))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"age": None}, "no stand age"),
        ({"site_index": None}, "no site index"),
        ({"site_index": 130}, "130 m is implausible.*--site-index-ft"),
        ({"site_index_ft": 130}, "not both"),
        ({"plot_area": -1}, "plot_area"),
        ({"sight_index": 30}, "Did you mean 'site_index'"),
        ({"columns": {"dbh": "diam"}}, "Unknown column 'diam'"),
        ({"columns": {"height": "ht"}}, "Unknown column"),
        ({"units": {"dbh": "ft"}}, "cm, mm"),
        ({"exclude": {"tree": "99"}}, "No row"),
        ({"stand": "A"}, "no trees of a stand"),
    ],
)
def test_bad_options(options, message, read):
    with pytest.raises(tf.InputError, match=message):
        read(CLEAN, **options)
