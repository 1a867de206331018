"""Stem maps in and out as GIS layers."""

import json
import re
import shutil
import sqlite3
import struct
import sys
import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
from instances import DATA, SITE
from pyogrio import raw

import thinfaust as tf
from thinfaust.report import write_marking_guide

TREES = tf.synthetic_stand(40, seed=2, layout="random")
UTM = "EPSG:26910"
OPTIONS = SITE | {"plot_area": 0.04}
FLAGS = ["--age", 30, "--site-index", 39, "--plot-area", 0.04, "--thin-age", 40, "--rotation", 60]


def points_in(crs):
    moving = pyproj.Transformer.from_crs(UTM, crs, always_xy=True)
    return np.array(moving.transform(TREES.x_m + 470_000, TREES.y_m + 4_940_000))


def table(**columns):
    sizes = {"tag": np.arange(101, 141), "dbh_cm": TREES.dbh_cm, "height_m": TREES.height_m}
    return pd.DataFrame(sizes | columns)


def layer(path, crs=UTM, shapes=None, stated=None, frame=None, **options):
    shapes = shapes or [struct.pack("<BIdd", 1, 1, *point) for point in points_in(crs).T]
    frame = table() if frame is None else frame
    fields = [frame[name].to_numpy() for name in frame]
    options = {"geometry_type": "Unknown" if path.suffix != ".shp" else "Point"} | options
    raw.write(path, np.array(shapes, object), fields, list(frame), crs=stated or crs, **options)
    return path


def distances(stand):
    return np.hypot(stand.x_m - stand.x_m[0], stand.y_m - stand.y_m[0])


def written_points(path):
    """Straight from SQLite: a point is the last two numbers of its blob."""
    with sqlite3.connect(path) as database:
        blobs = database.execute('SELECT geom FROM "cut-list"').fetchall()
        (code,) = database.execute("SELECT srs_id FROM gpkg_geometry_columns").fetchone()
    database.close()
    return np.array(
        [struct.unpack("<dd", blob[-16:]) if blob else [np.nan] * 2 for (blob,) in blobs]
    ).T, code


# Metres, feet, survey feet, degrees, and Web Mercator, which is 40% out of scale here.
@pytest.mark.parametrize("crs", [UTM, "EPSG:2992", "EPSG:2286", "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp"])
def test_a_layer_gives_true_distances(tmp_path, crs, suffix):
    stand = tf.read_stand(layer(tmp_path / f"stems{suffix}", crs), **OPTIONS)
    assert stand.tree_ids[0] == "101"
    np.testing.assert_allclose(stand.dbh_cm, TREES.dbh_cm)
    np.testing.assert_allclose(distances(stand), distances(TREES), rtol=2e-3, atol=0.02)


@pytest.mark.parametrize(
    ("crs", "header", "digits"),
    [
        (UTM, "x, m", 1),
        ("EPSG:2992", "x, ft", 1),
        ("EPSG:4326", "Longitude", 6),
        ("EPSG:3857", "x, m", 1),
    ],
)
def test_points_come_back_where_they_were(tmp_path, command, crs, header, digits):
    source, out = layer(tmp_path / "stems.gpkg", crs), tmp_path / "out"
    words = ["optimize", source, *FLAGS, "--min-spacing", 2, "--json"]
    first = json.loads(command(*words, "--report-units", "english", "--out", out).out)
    points, code = written_points(out / "cut-list.gpkg")
    assert f"EPSG:{code}" == crs
    np.testing.assert_allclose(points, points_in(crs), rtol=1e-12)
    sheet = (out / "field-sheet.html").read_text(encoding="utf-8")
    assert f">{header}<" in sheet
    assert f">{points[0, int(first['cut'][0]) - 101]:.{digits}f}<" in sheet

    assert tf.read_cut_list(out / "cut-list.gpkg") == tf.read_cut_list(out / "cut-list.csv")
    revised = json.loads(command(*words, "--previous", out / "cut-list.gpkg").out)
    assert revised["cut"] == first["cut"]
    for name in ("cut-list.gpkg", "cut-list.csv"):
        again = tf.read_stand(out / name, **SITE)
        np.testing.assert_allclose(distances(again), distances(TREES), rtol=2e-3, atol=0.02)


@pytest.mark.parametrize(
    ("crs", "names"),
    [(26910, ("X", "Y")), ("EPSG:2992", ("Easting", "Northing")), ("EPSG:4326", ("lon", "lat"))],
)
def test_a_table_is_given_a_system(tmp_path, crs, names):
    points = points_in(pyproj.CRS(crs))
    points[:, 3] = np.nan
    stand = tf.read_stand(
        table(**dict(zip(names, points, strict=True)), fid=1, geom="x"), crs=crs, **OPTIONS
    )
    write_marking_guide(
        tf.plan_thinning(stand, thin_age=stand.age + 10, rotation=stand.age + 30), tmp_path
    )
    _, _, shapes, _ = raw.read(tmp_path / "cut-list.gpkg")
    assert shapes[3] is None
    np.testing.assert_allclose(struct.unpack("<dd", shapes[5][5:]), points[:, 5], rtol=1e-12)


def test_the_field_sheet_keeps_a_tables_unit_without_a_system(tmp_path):
    stand = tf.read_stand(table(x_m=points_in(UTM)[0], y_m=points_in(UTM)[1]), **OPTIONS)
    plan = tf.plan_thinning(stand, thin_age=stand.age + 10, rotation=stand.age + 30)
    write_marking_guide(plan, tmp_path, units="english")
    assert re.search(
        r">x, m<.*>4700\d\d\.\d<", (tmp_path / "field-sheet.html").read_text("utf-8"), re.S
    )
    assert not (tmp_path / "cut-list.gpkg").exists()


@pytest.mark.parametrize(
    ("columns", "crs", "message"),
    [
        ({"x": 44.6, "y": -123.4}, "EPSG:4326", "easting or the longitude"),
        (
            {"x_ft": 470_000, "y_ft": 4_940_000},
            UTM,
            "x_ft is in ft, but the coordinate system is in m",
        ),
        ({"x": 470_000, "y": 4_940_000}, "Oregon", "no coordinate system"),
        ({}, UTM, "no coordinates"),
    ],
)
def test_a_system_that_does_not_fit(columns, crs, message):
    with pytest.raises(tf.InputError, match=message):
        tf.read_stand(table(**columns), crs=crs, **OPTIONS)


def test_metres_that_a_layer_calls_degrees_need_their_system(tmp_path):
    path = layer(tmp_path / "stems.geojson", stated="EPSG:4326")
    with pytest.raises(tf.InputError, match="--crs"):
        tf.read_stand(path, **OPTIONS)
    np.testing.assert_allclose(tf.read_stand(path, crs=UTM, **OPTIONS).x_m, points_in(UTM)[0])


def test_shapes_of_all_kinds(tmp_path):
    points = points_in(UTM).T
    shapes = [struct.pack("<BIddd", 1, 1001, *point, 300) for point in points]
    shapes[1], shapes[2] = None, struct.pack("<BIIBIdd", 1, 4, 1, 1, 1, *points[2])
    frame = table(x=0.0, y=0.0).astype({"dbh_cm": np.float32})
    stand = tf.read_stand(layer(tmp_path / "a.gpkg", shapes=shapes, frame=frame), **OPTIONS)
    np.testing.assert_allclose(stand.x_m[:3], [points[0, 0], np.nan, points[2, 0]])
    np.testing.assert_allclose(stand.dbh_cm, TREES.dbh_cm, rtol=1e-6)
    shapes[0] = struct.pack("<BIIdddd", 1, 2, 2, *points[0], *points[1])
    stand = tf.read_stand(layer(tmp_path / "b.gpkg", shapes=shapes), **OPTIONS)
    assert np.isnan(stand.x_m).all()
    assert "take their centroids" in " ".join(stand.notes)


def test_a_zipped_shapefile_and_one_that_lacks_its_parts(tmp_path):
    path = layer(tmp_path / "stems.shp")
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "stems.zip", "w") as archive:
        for part in parts:
            archive.write(part, f"folder/{part.name.upper()}")
    assert tf.read_stand(tmp_path / "stems.zip", **OPTIONS).grid.crs == UTM
    path.with_suffix(".shx").unlink()
    with pytest.raises(tf.InputError, match=r"needs its \.shx"):
        tf.read_stand(path, **OPTIONS)


@pytest.mark.parametrize(("old", "new"), [('"Feature",', '"feature",'), ('"Point"', '"Spot"')])
def test_a_malformed_feature_is_not_lost_in_silence(tmp_path, old, new):
    path = layer(tmp_path / "stems.geojson")
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(tf.InputError, match="Export it again"):
        tf.read_stand(path, **OPTIONS)


def test_a_geopackage_keeps_its_texts_and_its_columns_of_coordinates(tmp_path):
    made = layer(
        tmp_path / "a.gpkg",
        shapes=[None] * 40,
        frame=table(x_m=TREES.x_m, y_m=TREES.y_m),
        layer_options={"SPATIAL_INDEX": "NO"},
    )
    with sqlite3.connect(path := made.rename(tmp_path / "done!.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE a SET dbh_cm = '31,7' WHERE tag = 101")
    database.close()
    stand = tf.read_stand(path, **OPTIONS)
    assert stand.dbh_cm[0] == 31.7
    np.testing.assert_allclose(stand.x_m, TREES.x_m)


def test_a_failed_fix_is_no_position():
    points = points_in("EPSG:4326")
    points[:, 0] = 0
    stand = tf.read_stand(table(lon=points[0], lat=points[1]), crs=4326, **OPTIONS)
    assert np.isnan(stand.x_m).tolist() == [True] + [False] * 39
    assert "1 of 40 trees have no position" in " ".join(stand.notes)


def test_a_features_own_id_is_its_tag(tmp_path):
    frame = table().rename(columns={"tag": "number_on_tree"})
    path = layer(tmp_path / "a.geojson", frame=frame, layer_options={"ID_FIELD": "number_on_tree"})
    assert tf.read_stand(path, **OPTIONS).tree_ids[:2] == ("101", "102")


def test_without_the_extra(tmp_path, monkeypatch):
    json_file = layer(tmp_path / "stems.geojson")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    stand = tf.read_stand(DATA / "faults/geopackage-a.gpkg", **OPTIONS)
    assert (stand.n_trees, "geom" in stand.extra) == (25, False)
    assert re.search(r"points were not read.*\[gis\]", " ".join(stand.notes))
    with pytest.raises(tf.InputError, match=r"GeoJSON file.*\[gis\]"):
        tf.read_stand(json_file, **OPTIONS)


def test_the_folder_keeps_a_users_layer_and_no_stale_one(tmp_path, command):
    source, out = layer(tmp_path / "stems.gpkg"), tmp_path / "out"
    command("optimize", source, *FLAGS, "--out", out)
    plain = ["optimize", "spacing-3.7", *FLAGS[-4:], "--out", out, "--overwrite"]
    command(*plain)
    assert not (out / "cut-list.gpkg").exists()
    shutil.copy(source, out / "cut-list.gpkg")
    assert "of something else" in command(*plain, status=2).err
    assert (out / "cut-list.gpkg").read_bytes() == source.read_bytes()
