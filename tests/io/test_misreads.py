"""Files that are easy to misread: each gives the right stand, a warning, or a refusal."""

import io
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from instances import DATA, SITE

import thinfaust as tf
from thinfaust import cli
from thinfaust.cli._run import Run
from thinfaust.io._extents import sheet_extents
from thinfaust.report import write_marking_guide

FAULTS = DATA / "faults"
EXPECTED = pd.read_csv(FAULTS / "expected.csv").query("expect != 'advice'")
DBH = [24, 33, 29, 40, 26, 36, 31, 43, 22, 38, 27, 34]
PRISM = {"prism_factor": 4, "plots": 2}


def table(**columns):
    """Twelve trees. A column is given as words, which repeat to fill it."""
    cells = {name: np.resize(str(words).split(), 12) for name, words in columns.items()}
    return pd.DataFrame({"dbh_cm": DBH} | cells).replace("_", "")


def read(frame, **options):
    return tf.read_stand(frame, **SITE | (options or {"plot_area": 0.02, "plots": 1}))


def notes(stand):
    return " ".join(stand.notes)


@pytest.mark.parametrize("row", list(EXPECTED.itertuples()), ids=lambda row: row.file)
def test_the_known_faults(row, command, monkeypatch):
    plans, plan = [], Run.plan
    monkeypatch.setattr(Run, "plan", lambda *given: plans.append(plan(*given)) or plans[0])
    words = ("optimize", FAULTS / row.file, *shlex.split(row.flags), "--rotation", 60)
    printed = command(*words, status=2 if row.expect.startswith("refuse") else 0)
    for expectation in row.expect.split(";"):
        if expectation.startswith("without:"):
            assert expectation.partition(":")[2] not in printed.err
        elif ":" in expectation:
            assert expectation.partition(":")[2] in printed.err
        else:
            name, value = expectation.split("=")
            found = getattr(plans[0].problem.stand, name.replace("trees_per_ha", "density"))
            assert found == pytest.approx(float(value), rel=3e-4)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_console_that_lacks_a_sign(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(console := io.BytesIO(), encoding))
    flags = "--must-cut 2,4,6,8 --age 35 --site-index 35 --thin-age 35 --rotation 50 --verbose"
    assert cli.main(["optimize", str(FAULTS / "console-encoding-a.csv"), *flags.split()]) == 0
    assert b" -$" in console.getvalue()


BLOCKS, PLOTS = "a a a a a a b b b b b b", "1 1 1 2 2 2"


@pytest.mark.parametrize(
    "columns",
    [
        {"plot": PLOTS, "Q": BLOCKS},
        {"plot": PLOTS, "Q": BLOCKS, "tree": " ".join(map(str, range(12)))},
        {"plot": "1 1 1 1 1 1 2 2 2 2 2 2", "Q": "a a a b b b"},
        {"plot": "1 1 2 2", "Q": "2011 2016"},
        {"plot": "1 1 2 2", "Harvest unit": "a b"},
        {"tag": "1 1 2 2 3 3 4 4 5 5 6 6", "Q": "a b"},
        {"tag": "1 2 3 4 5 6", "Q": "_ _ _ _ _ _ b b b b b b"},
    ],
    ids=str,
)
def test_pooled_rows_are_refused_until_a_value_is_picked(columns):
    frame, header = table(**columns), list(columns)[1]
    last = frame[header].iloc[-1]
    with pytest.raises(tf.InputError, match=f"values of {header}: .*{last}.*--only"):
        read(frame)
    picked = read(frame, plot_area=0.02, plots=1, only={header: last})
    assert picked.dbh_cm.tolist() == frame["dbh_cm"][frame[header] == last].tolist()
    assert read(frame, plot_area=0.02, plots=1, only={header: set(frame[header])}).n_trees == 12


@pytest.mark.parametrize(
    "columns",
    [
        {"plot": "1 1 1 1 1 1 2 2 2 2 2 2", "class": "D C C I D C I"},
        {"plot": "1 1 1 1 1 1 2 2 2 2 2 2", "crew": BLOCKS},
        {"plot": PLOTS, "species": "DF DF DF DF DF DF RA RA RA RA RA RA", "kind": BLOCKS},
        {"plot": PLOTS, "size": "s l s l s l s l s l s l"},
        {"plot": PLOTS, "5 yr growth": "3 4 4 5 3"},
        {"plot": PLOTS, "year planted": "1990 1991 1991 1990 1990"},
        {"plot": PLOTS, "damage": "_ _ _ _ _ _ x x x x x x"},
        {"tag": "1 1 2 2 3 3 4 5 6 7 8 9", "stem": "1 2 1 2 1 2 1 1 1 1 1 1"},
    ],
    ids=str,
)
def test_a_trees_own_codes_are_not_taken_for_units(columns):
    assert read(table(**columns)).n_trees == 12


def test_years_with_nothing_to_match_get_a_warning():
    assert "years 2011, 2016, and all were added" in notes(
        read(table(when="2011-06-01 2016-07-09"))
    )


@pytest.mark.parametrize(
    ("header", "codes", "suspect"),
    [
        ("Q", "L L D", True),
        ("Q", "_ _ D", True),
        ("Q", "1 1 1 8", True),
        ("Q", "LS LS DS", True),
        ("TreeHist", "1 2", True),
        ("Q", "D C I S", False),
        ("Q", "1 2 3 4 5 6", False),
        ("status code", "1", False),
    ],
)
def test_unused_codes_that_look_like_a_status(header, codes, suspect):
    assert ("dead trees from live" in notes(read(table(**{header: codes})))) == suspect


def test_statuses():
    assert read(table(LV_D="L L D")).n_trees == 8
    with pytest.raises(tf.InputError, match="has 1, 2, 3: list every one"):
        read(table(status="1 2 3"))
    assert "read as live: 1, 3" in notes(read(table(status="1 2 3"), plot_area=0.02, dead=["2"]))


@pytest.mark.parametrize(
    "options", [{}, {"units": {"dbh": "cm", "height": "m"}}, {"units": {"dbh": "cm"}}], ids=str
)
@pytest.mark.parametrize("variant", ["BC", "ON", ""])
def test_metric_fvs_with_a_prism(variant, options, write):
    rows = "".join(f"K,{dbh},{dbh * 0.8},1\n" for dbh in DBH)
    trees = write(f"Stand_ID,Diameter,Ht,Tree_Count\n{rows}K,8,7,1\n", "FVS_TreeInit.csv")
    header = "Stand_ID,Variant,Basal_Area_Factor,Inv_Plot_Size,Brk_DBH,Num_Plots"
    write(f"{header}\nK,{variant},5,100,12.5,2\n", "FVS_StandInit.csv")
    if not (variant or options):
        with pytest.raises(tf.InputError, match="--unit dbh=UNIT"):
            tf.read_stand(trees, **SITE)
        return
    stand = tf.read_stand(trees, **SITE, **options)
    assert stand.basal_area == pytest.approx(12 * 5 / 2 + 50 * np.pi * 0.04**2)
    assert stand.height_m[0] == pytest.approx(19.2)


def test_a_column_of_factors():
    frame = table(plot="1 1 1 1 1 1 2 2 2 2 2 2", BAF="4 4 4 4 4 4 6 6 6 6 6 6")
    assert read(frame, plots=2).basal_area == pytest.approx(30)
    with pytest.raises(tf.InputError, match="has 4, 6, which contradicts"):
        read(frame, **PRISM)
    with pytest.raises(tf.InputError, match="has 4, 6, which contradicts"):
        read(frame, plot_area=0.1, plots=2)
    with pytest.raises(tf.InputError, match="at least that, not 1"):
        read(frame, plots=1)
    assert read(table(BAF=20), prism_factor_ft=20, plots=2).basal_area == pytest.approx(
        27.548, abs=1e-3
    )
    nested = read(table(BAF="4 _"), plot_area=0.02, plots=1)
    assert nested.trees_per_ha[:2] == pytest.approx([4 / (np.pi * 0.12**2), 50])


def test_a_column_of_plot_areas(command):
    frame = table(plot="1 2", **{"Plot size (ha)": "1/25 0.05"})
    assert read(frame, plots=2).density == pytest.approx(6 * (25 + 20) / 2)
    with pytest.raises(tf.InputError, match="contradicts"):
        read(table(plot="1 2", plot_size="25 20"), plot_area=0.04, plots=2)
    flags = ("--plot-area-acres", "1/30", "--report-units", "english")
    assert " 240.0 " in command("inspect", FAULTS / "tags-renumbered-a.csv", *flags).out


def test_tallies_add_to_their_own_species():
    tallies = pd.DataFrame({"species": ["PSME", "WH", "", "WH"], "count": ["3", "", "", "0"]})
    frame = pd.concat([table(species="DF DF WH", count=1), tallies])
    stand = read(frame, **PRISM)
    areas = np.pi * (stand.dbh_cm / 200) ** 2 * stand.trees_per_ha
    assert [areas[stand.species == code].sum() for code in (202, 263)] == pytest.approx([22, 10])
    with pytest.raises(tf.InputError, match="'RC' is tallied, but none was measured"):
        read(frame.replace("PSME", "RC"), **PRISM)
    assert "denser than it was read" in notes(read(frame))


@pytest.mark.parametrize("header", ["Tag_Num", "TREE_N", "tree tag", "TagID"])
def test_tags_win_over_a_row_number(header):
    tags = " ".join(map(str, range(101, 113)))
    assert read(table(ID=" ".join(map(str, range(12))), **{header: tags})).tree_ids[0] == "101"


def test_trees_that_were_numbered_afresh_say_so(tmp_path):
    stand = read(table(Paint=" ".join(map(str, range(12)))), plot_area=0.11)
    assert "--column tree=HEADER" in notes(stand)
    for out in (tmp_path / "first", tmp_path / "again"):
        plan = tf.plan_thinning(stand.replace(must_cut=stand.dbh_cm < 25), thin_age=40, rotation=60)
        assert "NOT the numbers on the trees" in write_marking_guide(plan, out).read_text()
        assert pd.read_csv(out / "cut-list.csv").columns[1] == "tree_is"
        stand = tf.read_stand(out / "cut-list.csv", **SITE)


def test_rare_names_count_only_without_a_usual_one():
    heights, spread = "20 21 22 23 24 25 26", "1 5 9 14 2 8 3 12 7 4 11 6"
    stand = read(table(top_height=heights, stem_x=spread, stem_y="3 9 6"))
    assert (stand.height_m[1], stand.x_m[1], stand.y_m[1]) == (21, 5, 9)
    assert read(table(top_height=heights, height="25")).height_m[1] == 25
    assert np.isnan(read(table(top_height="31")).height_m).all()


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return path


def test_joined_sheets(tmp_path):
    first = table(tag="1 2 3 4 5 6 7 8 9 10 11 12")
    other = first.rename(columns={"dbh_cm": "Diameter (cm)"}).iloc[:, ::-1]
    path = workbook(
        tmp_path / "t.xlsx", a=first, b=other, c=first.rename(columns={"dbh_cm": "dbh_in"})
    )
    options = {"sheet": ["a", "b"], "plot_area": 0.02}
    with pytest.raises(tf.InputError, match='--column "plot=sheet"'):
        read(path, **options)
    stand = read(path, **options, plots=2, columns={"plot": "sheet"})
    assert (stand.dbh_cm.tolist(), stand.tree_ids[-1], stand.density) == (DBH * 2, "b/12", 600)
    with pytest.raises(tf.InputError, match="a has dbh in cm; c has dbh in in"):
        read(path, sheet=["a", "c"], plot_area=0.02)


def test_no_repeated_flag_is_dropped_in_silence(command):
    flags = ("--plot-area", 1, "--plot-area", 0.01, "--unit", "dbh=mm", "--unit", "dbh=cm")
    printed = command("inspect", FAULTS / "tags-renumbered-a.csv", *flags)
    assert "--plot-area is repeated, so 1.0 is dropped and 0.01 counts" in printed.err
    assert "dbh=mm is dropped" in printed.err
    assert " 800.0 " in printed.out


def test_species():
    stand = read(table(species="ALRU ALRU2 ACMA TABR CONU CACH PIMO"))
    assert stand.species[:7].tolist() == [351, 351, 312, 231, 492, 361, 202]
    with pytest.raises(tf.InputError, match=r"'XA' is not a known .* XB, XC") as caught:
        read(table(species="DF XA XB XC"))
    assert "alder" not in str(caught.value)
    settled = read(table(species="DF MA"), plot_area=0.02, species={"MA": "bigleaf maple"})
    assert "some use it" not in notes(settled)


def test_diameters_from_heights_undo_the_curve():
    dbh = np.array(DBH, dtype=float)
    stem = 0.3048 * np.exp(7.04524 - 5.16836 * (dbh / 2.54) ** -0.253869)
    options = {"plot_area": 0.02, "dbh_from_height": True}
    with pytest.warns(tf.ModelWarning, match="12 of 12 diameters are estimated"):
        assert read(pd.DataFrame({"height_m": 1.3716 + stem}), **options).dbh_cm == pytest.approx(
            dbh
        )
    taller = pd.DataFrame({"height_m": 1.3716 + 1.2 * stem, "dbh_cm": [*DBH[:3], *[None] * 9]})
    assert read(taller, **options).dbh_cm == pytest.approx(dbh)
    with pytest.raises(tf.InputError, match="--dbh-from-height"):
        read(taller)


@pytest.mark.parametrize(
    ("x", "y", "fault"),
    [
        ("-123.40111 -123.40115 -123.40121 -123.4013", "44.70121 44.70128 44.70133", "degrees"),
        ("10 10 10 10 10 10 90 90 90 90 90 90", "5", "plot centres"),
        ("-4 3 0 2 -1 5 -3 4 1 2 -2 4", "1 -3 4 0 2", "an origin of its own"),
    ],
)
def test_coordinates_that_are_no_stem_map(x, y, fault):
    stand = read(table(plot="1 1 1 1 1 1 2 2 2 2 2 2", x=x, y=y))
    assert fault in notes(stand)
    assert np.isnan(stand.x_m).all()
    assert stand.extra["x"][0] == x.split()[0]


@pytest.mark.parametrize("units", ["-,cm,m,-", "(no.),[cm],(m),stems/ha", ",cm,m,", "-,-,-,-"])
def test_a_row_of_units(units, write):
    path = write(f"tree,dbh_cm,height,tph\n{units}\n7,25,20,500\n")
    assert tf.read_stand(path, **SITE).height_m.tolist() == [20]
    _, dbh, height, _ = units.split(",")
    path = write(f"tree,decision,dbh_cm,height_m\n-,-,{dbh},{height}\n7,cut,25,20\n")
    assert tf.read_cut_list(path).decisions == {"7": True}


def test_a_row_of_units_must_agree_with_the_header(read):
    with pytest.raises(tf.InputError, match="gives dbh_cm the unit in"):
        read("dbh_cm,tph\nin,-\n25,500\n")


def test_guarded_text_comes_back_as_it_was(tmp_path):
    extra = {"+lean": ("- forked", "'=1", *["'a"] * 8)}
    plan = tf.plan_thinning(tf.synthetic_stand(10).replace(extra=extra), thin_age=40, rotation=60)
    write_marking_guide(plan, tmp_path)
    assert tf.read_stand(tmp_path / "cut-list.csv", **SITE).extra["+lean"] == extra["+lean"]


def stray_xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["dbh_cm", "tph"])
        sheet.write(1_048_575, 16_383, "x")


def stray_ods(path):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    gap = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = (
        f"<table:table-row>{cell}</table:table-row><table:table-row "
        'table:number-rows-repeated="999999"/>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<table:table>{rows}<table:table-row>{gap}{cell}</table:table-row></table:table>",
        )


def stray_xlsb(path):
    row, cell = (
        b"\0\4" + (1_048_575).to_bytes(4, "little"),
        b"\5\4" + (16_383).to_bytes(4, "little"),
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.bin", row + cell)


def wide_csv(path):
    path.write_text("dbh_cm,tph" + "," * 500_000 + "\n" + "20,0.5\n" * 3000)


def wide_and_filled_csv(path):
    path.write_text("dbh_cm,tph" + "," * 500_000 + "x\n" + "20,0.5\n" * 3000)


@pytest.mark.skipif(sys.platform != "linux", reason="it caps memory as Linux does")
@pytest.mark.parametrize(
    ("make", "outcome"),
    [
        (stray_xlsx, "stray cells"),
        (stray_ods, "stray cells"),
        (wide_csv, "3,000"),
        (wide_and_filled_csv, "stray cells"),
    ],
)
@pytest.mark.slow
def test_limits_come_before_loading(make, outcome, tmp_path):
    make(tmp_path / "trees")
    program = (
        "import os, resource, sys; os.environ['OPENBLAS_NUM_THREADS'] = '1';"
        "resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20));"
        "from thinfaust.cli import main; sys.exit(main(['inspect', sys.argv[1]]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, tmp_path / "trees"], capture_output=True, text=True
    )
    assert done.returncode in (0, 2)
    assert outcome in done.stdout + done.stderr


def test_the_extent_of_a_binary_workbook(tmp_path):
    stray_xlsb(tmp_path / "t.xlsb")
    (extent,) = sheet_extents(zipfile.ZipFile(tmp_path / "t.xlsb"), "any")
    assert (extent.rows, extent.columns, extent.filled) == (1_048_576, 16_384, 1)


def test_a_far_cell_with_only_a_style_is_no_stray(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["dbh_cm", 20, 30])
        sheet.write_blank(1_048_575, 16_383, None, book.add_format({"bold": True}))
    assert read(tmp_path / "t.xlsx").n_trees == 2


@pytest.mark.parametrize("first", ["plot", "stand", "species", "dbh_cm", "tree"])
@pytest.mark.parametrize(
    "footnote",
    [
        "Cruised in the spring rain",
        '"All plots measured, June 2024"',
        "* see the field notes,June",
        "======",
        "n=12",
    ],
)
def test_a_footnote_is_no_tree_plot_or_stand(write, first, footnote):
    frame = table(plot="1 2", stand="A", species="DF", tree=" ".join(map(str, range(12))))
    frame = frame[[first, *frame.columns.drop(first)]]
    stand = read(write(f"{frame.to_csv(index=False)}\n{footnote}\n"), **PRISM)
    assert stand.basal_area == pytest.approx(12 * 4 / 2)


def test_an_empty_plot_and_a_last_tally_are_no_footnotes(write):
    text = table(species="DF RA", plot="1 2")[["species", "plot", "dbh_cm"]].to_csv(index=False)
    with pytest.raises(tf.InputError, match="is tallied"):
        read(write(f"{text}western red cedar,2,\n"), **PRISM)
    with pytest.raises(tf.InputError, match="on 3 plots"):
        read(write(f"{text},3,\n"), **PRISM)


@pytest.mark.parametrize(
    "parts",
    [
        {"quadrant": "NE " * 6 + "SW " * 6},
        {"date": "2024-06-11 " * 6 + "2024-06-12 " * 6},
    ],
)
def test_parts_of_one_plot_in_which_no_tag_repeats(parts):
    stand = read(table(plot="7", tag=" ".join(map(str, range(12))), **parts))
    assert (stand.density, "pick one" in notes(stand)) == (pytest.approx(600), False)


@pytest.mark.parametrize("plots", [{}, {"plot": "7"}])
def test_trees_that_were_last_seen_long_ago(plots):
    frame = table(
        tag=" ".join(map(str, range(12))), measured="2021-06-01 2021-06-02 2001-07-09", **plots
    )
    assert "4 of 12 trees were last measured in the years 2001" in notes(read(frame))


def test_a_basal_area_that_is_too_much_for_the_age():
    frame = table(plot="1 2", trees_per_ha="110")
    with pytest.raises(tf.InputError, match="2 plots probably carries weights of its own"):
        tf.read_stand(frame, age=35, site_index=35)
    assert tf.read_stand(frame, age=35, site_index=35, plots=1).density == 12 * 110
    assert tf.read_stand(frame, age=80, site_index=35).density == 12 * 110
    with pytest.raises(tf.InputError, match=r"too much for a stand aged 35.*plot size"):
        tf.read_stand(table(), age=35, site_index=35, plot_area=0.006)


@pytest.mark.parametrize(
    ("column", "role"),
    [
        ({"kind": "PSME TSHE ALRU2"}, "species"),
        ({"fia_sp": "202 263"}, "species"),
        ({"grade": "17 17 19"}, None),
        ({"tip": " ".join(f"{15 * (dbh / 10) ** 0.5:.1f}" for dbh in DBH)}, "height"),
        ({"H_all_ft": " ".join(f"{50 * (dbh / 10) ** 0.5:.0f}" for dbh in DBH)}, "height"),
        ({"old_diam": " ".join(f"{0.9 * dbh:.1f}" for dbh in DBH)}, None),
    ],
)
def test_an_unused_column_is_judged_by_its_values(column, role):
    said, (header,) = notes(read(table(**column))), column
    assert f'--column "{role}={header}"' in said if role else header not in said


@pytest.mark.parametrize("title", ["", "Tree species dbh and height by plot\n"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_sentence_does_not_decide_the_separator(write, title, separator):
    text = table(tag=" ".join(map(str, range(12)))).to_csv(index=False, sep=separator)
    np.testing.assert_array_equal(read(write(title + text)).dbh_cm, DBH)


def test_a_plants_code_with_an_older_digit():
    stand = read(table(species="PSME ABLA2"))
    assert stand.species_names[:2] == ("Douglas-fir", "subalpine fir")
    assert "ABLA2 is read as subalpine fir" in notes(stand)


def test_several_plots_that_were_each_measured_on_two_days():
    frame = table(plot=PLOTS, day=BLOCKS, tag=" ".join(map(str, range(12))))
    assert read(frame, **PRISM).basal_area == pytest.approx(12 * 4 / 2)


@pytest.mark.parametrize("header", ["visit", "sale_unit", "block"])
def test_units_and_visits_with_running_ids_are_no_parts(header):
    with pytest.raises(tf.InputError, match=f"values of {header}"):
        read(table(plot="1", tag=" ".join(map(str, range(12))), **{header: BLOCKS}))


@pytest.mark.parametrize(
    "dates", ["19950504 20210601", "5/4/95 6/1/21", "04-May-95 01-Jun-21", "1995 2021 1995 unknown"]
)
def test_dates_in_other_forms(dates):
    tags = " ".join(map(str, range(12)))
    assert "6 of 12 trees were last measured in the years 1995" in notes(
        read(table(tag=tags, date=dates))
    )
    assert "last measured" not in notes(read(table(tag=tags, elev_ft="1980 1987")))


def test_tallies_under_a_word_are_no_footnotes(write):
    text = table(kind="M", plot="1 2", species="DF")[["kind", "plot", "species", "dbh_cm"]].to_csv(
        index=False
    )
    stand = read(write(text + "count only here,2,DF,\n" * 3), **PRISM)
    assert stand.basal_area == pytest.approx(15 * 4 / 2)


def test_one_word_hides_no_column_of_heights():
    heights = " ".join(["broken", *(f"{15 * (dbh / 10) ** 0.5:.1f}" for dbh in DBH[1:])])
    assert "height=H_all" in notes(read(table(H_all=heights)))


def test_units_that_are_added_together_are_named(read):
    text = "unit,tree,dbh_cm,trees_per_ha\nA,1,20,250\nA,2,25,250\nB,3,22,250\nB,4,27,250\n"
    with pytest.warns(tf.ModelWarning, match='unit has the values A, B.*--only "unit=VALUE"'):
        assert read(text).density == 1000
    assert not any("added together" in note for note in read(text, only={"unit": "A"}).notes)
