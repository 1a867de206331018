"""Rows that are not live trees of the one measurement, and ids that repeat."""

import pytest

import thinfaust as tf


@pytest.mark.parametrize("row", ["Grand Total,,22,800", ",Plot total,22,800", "Mean:,,22,400"])
def test_totals_are_not_trees(row, read):
    stand = read(f"# a comment, too\ntree,spp,dbh_cm,tph\n# 1,DF,20,400\n# 2,DF,25,400\n{row}\n")
    assert (stand.tree_ids, stand.density) == (("# 1", "# 2"), 800)


def test_ages_of_cored_trees_are_not_measurements(read):
    text = "tree,dbh_cm,tph,age\n1,20,100,36\n1,21,100,\n2,22,100,\n3,23,100,35\n4,24,100,\n"
    assert read(text, age=36).n_trees == 5
    text = text.replace("21,100,", "21,100,34")
    with pytest.raises(tf.InputError, match="--column age="):
        read(text, age=36)
    assert read(text, age=36, columns={"age": ""}).n_trees == 5


def test_repeated_ids_get_a_warning(read):
    text = "year,tree,spp,dbh_cm,tph\n2015,1,DF,25,200\n2020,1,DF,29,200\n"
    with pytest.warns(tf.ModelWarning, match="several rows.*--only"):
        read(text, columns={"comment": "year"})
    assert read(text, exclude={"year": 2015}).dbh_cm.tolist() == [29]


def test_a_number_used_twice_leaves_the_other_ids_alone(read):
    rows = "".join(f"{1 + tree // 3},{tree},20,100\n" for tree in range(1, 6))
    stand = read(f"plot,tree,dbh_cm,tph\n{rows}2,1,20,100\n")
    assert stand.tree_ids == ("1/1", "2", "3", "4", "5", "2/1")


def test_trees_without_ids_get_a_note(read):
    assert "numbered in order" in read("spp,dbh_cm,tph\nDF,20,500\n").notes[0]


def test_deaths_in_comments_and_in_unknown_columns(read):
    text = (
        'tree,spp,dbh_cm,tph,notes\n1,DF,20,99,Snag\n2,DF,20,99,"dead, broken"\n3,DF,20,99,dead top'
    )
    assert read(text).tree_ids == ("3",)
    with pytest.warns(tf.ModelWarning, match="Condition calls 2 of the trees dead"):
        read(text.replace("notes", "Condition"))


def test_counts(read):
    text = "spp,dbh_cm,No. of trees\nDF,20,12\nDF,25,29\n"
    assert read(text, plot_area=0.05).density == 820
    text = text.replace("No. of trees", "Stems")
    with pytest.raises(tf.InputError, match="Stems may count"):
        read(text, plot_area=0.05)
    assert read(text, plot_area=0.05, columns={"count": "Stems"}).density == 820
    assert read(text, plot_area=0.05, columns={"count": ""}).density == 40


def test_a_british_columbia_cruise_is_not_the_papers_workbook(read):
    head = "Plot,Tree,Species,Age"
    with_status = f"{head},DBH (cm),Status,TPH\n1,1,FD,30,22,live,300\n2,1,HW,30,20,dead,300\n"
    assert read(with_status).density == 300
    assert read(f"{head},DBH,TPA\n1,1,FD,30,10,100\n").dbh_cm.tolist() == [25.4]
    by_prism = read(f"{head},DBH (cm)\n1,1,FD,30,22\n2,1,FD,30,20\n", prism_factor=5, plots=2)
    assert by_prism.basal_area == pytest.approx(5)


@pytest.mark.parametrize(
    ("header", "dead"),
    [
        ("Stand_ID,Tree_Count,DBH,Species,History", "06"),
        ("plt_cn,tpa_unadj,dia,spcd,statuscd", "2.00"),
        ("plt_cn,tpa_unadj,dia,spcd,statuscd", "4"),
    ],
)
def test_an_inventorys_status_is_a_number(header, dead, read):
    text = f"{header}\nA,1,10,202,1\nA,1,12,202,"
    assert read(text + dead, plot_area=0.01).dbh_cm.tolist() == [25.4]
    with pytest.raises(tf.InputError, match="'x' is not a number"):
        read(text + "x", plot_area=0.01)
