"""Other people's field measurements, which are not part of the project. Skipped without them."""

import json

import numpy as np
import pandas as pd
import pytest
from instances import ROOT, nothing

import thinfaust as tf

STANDS = ROOT.parent / "shared" / "stands"
pytestmark = pytest.mark.skipif(not STANDS.exists(), reason="the real stands are not here")

FVS_IDS = {"gifford_pinchot_2956": "060305402956"} | {
    f"blm_roseburg_{number}": f"7001{number}" for number in ("0006", "0007", "0010", "0028")
}
BUCKHORN = {
    "columns": {"dbh": "DBH24", "height": "HT24", "crown_base": "HTLC24"},
    "units": {"dbh": "mm", "height": "cm"},
    "exclude": {"PLOT": "Extra"},
    "plot_area": 0.311,
    "plots": 1,
}
RAW = [
    *(
        (name, f"raw/{file}", {"stand": stand})
        for name, stand in FVS_IDS.items()
        for file in ("FVS_Data_cut.db", "FVS_TreeInit.csv")
    ),
    ("fia_oregon_52269", "raw/fia_or_52269_tree.csv", {}),
    ("buckhorn_2024", "raw/BuckhornEOYHeightsSpring25.csv", BUCKHORN),
]
NAMES = [*FVS_IDS, "fia_oregon_52269", "buckhorn_2024"]


def expected(name):
    return pd.read_csv(STANDS / "expected.csv", index_col="stand").loc[name]


@pytest.mark.parametrize(
    ("name", "file", "options"), RAW + [(name, f"clean/{name}.csv", {}) for name in NAMES]
)
def test_density_basal_area_and_lev(name, file, options):
    row = expected(name)
    site = {
        "age": row["age"],
        "site_index": row["site_index_m"],
        "planting_density": row["planting_density"],
    }
    stand = tf.read_stand(STANDS / file, **site, **options)
    problem = tf.ThinningProblem(stand, row["thin_age"], row["rotation"])
    levs = problem.lev([nothing(problem), np.arange(stand.n_trees) % 2 == 0])
    columns = ["trees_per_ha", "basal_area_m2_ha", "lev_no_thin", "lev_rows_1_3_5_cut"]
    np.testing.assert_allclose([stand.density, stand.basal_area, *levs], row[columns], rtol=1e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_the_command(name, command):
    row = expected(name)
    site = [
        "--age",
        int(row["age"]),
        "--site-index",
        row["site_index_m"],
        "--planting-density",
        1000,
    ]
    answer = json.loads(command("optimize", STANDS / f"clean/{name}.csv", *site, "--json").out)
    assert answer["kernel"] == tf.KERNELS[0]
    assert answer["lev"] > max(row["lev_no_thin"], row["lev_rows_1_3_5_cut"])
