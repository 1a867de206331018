"""The standard inventories, on small files made here, with weights worked out by hand."""

import io
import sqlite3

import numpy as np
import pandas as pd
import pytest

import thinfaust as tf

ACRE = 0.40468564224
FVS = {
    "FVS_StandInit": """\
Stand_ID,Variant,Age,Site_Species,Site_Index,Num_Plots,Basal_Area_Factor,Inv_Plot_Size,Brk_DBH
001,op,32,DF,120,4,40,100,5
002,wc,,DF,154,2,-10,100,5
003,op,40,DF,120,1,40,100,5
""",
    "FVS_TreeInit": """\
Stand_ID,Plot_ID,Tree_ID,Tree_Count,History,Species,DBH,Ht,CrRatio
001,1,1,,1,DF,10,80,45
001,1,2,2,1,RA,4,30,4
001,2,1,1,8,DF,12,,
001,3,1,1,,PSME,20,,
002,1,1,3,1,DF,10,,
""",
}
FIA = {
    "COND": """\
plt_cn,condid,stdage,sicond,sibase,sisp,condprop_unadj,micrprop_unadj,subpprop_unadj,macrprop_unadj
77,1,35,110,50,202,0.8,0.5,0.75,0.8
77,2,35,140,100,202,0.2,0.5,0.25,0.2
""",
    "TREE": """\
plt_cn,condid,subp,tree,statuscd,spcd,dia,ht,cr,tpa_unadj
77,1,1,1,1,202,3,25,5,74.965282
77,1,1,2,1,202,12,80,40,6.018046
77,1,2,3,1,202,31,140,50,0.999188
77,1,2,4,2,202,12,80,,6.018046
77,2,3,5,1,202,12,80,40,6.018046
""",
}


@pytest.fixture(params=["csv", "xlsx", "db"])
def store(request, tmp_path):
    """Save tables in each container, and return the path that a user would give."""

    def store(tables):
        frames = {
            name: pd.read_csv(io.StringIO(text), dtype={"Stand_ID": str})
            for name, text in tables.items()
        }
        path = tmp_path / f"inventory.{request.param}"
        if request.param == "csv":
            for name, frame in frames.items():
                frame.to_csv(path := tmp_path / f"OR_{name}.csv", index=False)
        elif request.param == "xlsx":
            with pd.ExcelWriter(path) as book:
                for name, frame in frames.items():
                    frame.to_excel(book, sheet_name=name, index=False)
        else:
            with sqlite3.connect(path) as database:
                for name, frame in frames.items():
                    frame.to_sql(name, database, index=False)
        return path

    return store


def test_fvs(store):
    path = store(FVS)
    assert tf.list_stands(path) == {"001": 4, "002": 1}
    stand = tf.read_stand(path, stand=1)
    per_acre = [40 / 0.5454154, 2 * 100, 40 / (4 * 0.5454154)]
    np.testing.assert_allclose(stand.trees_per_ha * ACRE * 4, per_acre)
    np.testing.assert_allclose(stand.crown_ratio, [0.45, 0.35, np.nan])
    assert (stand.tree_ids, stand.species.tolist()) == (("1/1", "1/2", "3/1"), [202, 351, 202])
    assert (stand.age, stand.site_index) == (32, pytest.approx(36.576))

    assert tf.read_stand(path, stand="002", age=30, site_index=33).density * ACRE == pytest.approx(
        15
    )
    for name, message in ((None, "2 stands.*--stand"), ("002", "base age"), ("003", "no trees")):
        with pytest.raises(tf.InputError, match=message):
            tf.read_stand(path, stand=name)


def test_fvs_trees_without_their_stand_table(write):
    trees, stands = write(FVS["FVS_TreeInit"]), write(FVS["FVS_StandInit"], "elsewhere.csv")
    with pytest.raises(tf.InputError, match="--stand-table"):
        tf.read_stand(trees, stand="001")
    assert tf.read_stand(trees, stand="001", stand_table=stands).age == 32


def test_fia(store):
    path = store(FIA)
    stand = tf.read_stand(path, stand="77-1")
    np.testing.assert_allclose(
        stand.trees_per_ha * ACRE, [74.965282 / 0.5, 6.018046 / 0.75, 0.999188 / 0.8]
    )
    np.testing.assert_allclose(stand.crown_ratio, [0.05, 0.4, 0.5])
    assert (stand.age, stand.site_index) == (35, pytest.approx(33.528))
    with pytest.raises(tf.InputError, match="base age 100"):
        tf.read_stand(path, stand="77-2")


def test_the_organon_workbook(store):
    units = "unit,stage,bhage,dfsi\n1,38,31,120\n2,0,30,116\n"
    samples = (
        "unit,sample,tree,expan,species,dbh,tht,cr\n"
        "1,1,1,100,202,10,80,0.4\n1,2,1,60,263,12,0,0\n2,1,1,90,202,10,80,0.4\n"
    )
    path = store({"units": units, "samples": samples})
    stand = tf.read_stand(path, stand="1")
    np.testing.assert_allclose(stand.trees_per_ha * ACRE, [50, 30])
    np.testing.assert_allclose(stand.height_m, [24.384, np.nan])
    assert (stand.age, tf.read_stand(path, stand="2").age) == (38, 37)


@pytest.mark.parametrize(
    ("dbh", "height", "scale"), [("dbh", "height", 1), ('"dbh, mm"', '"height, dm"', 10)]
)
def test_the_papers_workbook(store, dbh, height, scale):
    rows = [("FD", 1, 1, 25, 15, 16, 1), ("FD", 1, 1, 30, 20, 21, 1), ("CW", 1, 2, 30, 18, 15, 1)]
    rows += [("FD", 1, 3, 30, 9, 10, 2), ("DR", 2, 1, 30, 20, 20, 1)]
    text = f"species,plot,tree,age,{dbh},{height},treecond,expansion factor\n" + "".join(
        f"{code},{plot},{tree},{age},{cm * scale},{m * scale},{state},40\n"
        for code, plot, tree, age, cm, m, state in rows
    )
    path = store({"plots": text})
    stand = tf.read_stand(path, stand="1", age=30, site_index=39.5)
    assert stand.species.tolist() == [202, 242]
    np.testing.assert_allclose(
        [stand.dbh_cm, stand.height_m, stand.trees_per_ha], [[20, 18], [21, 15], [40, 40]]
    )
    with pytest.raises(tf.InputError, match="several ages: 25, 30"):
        tf.read_stand(path, stand="1", site_index=39.5)
