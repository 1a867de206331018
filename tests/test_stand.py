import pickle

import numpy as np
import pytest
from instances import assert_same_trees

import thinfaust as tf

GOOD = {"dbh_cm": [20, 40], "trees_per_ha": [300, 100], "age": 30, "site_index": 38}


def test_summary_figures():
    stand = tf.Stand(**GOOD)
    assert stand.density == 400
    assert stand.basal_area == pytest.approx(np.pi * (300 * 0.01 + 100 * 0.04))
    assert stand.quadratic_mean_dbh == pytest.approx(700**0.5)


def test_it_is_immutable_and_owns_its_data():
    dbh = np.array([20.0, 40.0])
    stand = pickle.loads(pickle.dumps(tf.Stand(**GOOD | {"dbh_cm": dbh, "extra": {"a": [1, 2]}})))
    dbh[0] = 99
    assert (stand.dbh_cm[0], stand.extra["a"]) == (20, ("1", "2"))
    with pytest.raises(ValueError, match="read-only"):
        stand.dbh_cm[0] = 1
    with pytest.raises(AttributeError):
        stand.age = 35


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dbh_cm": []}, "no trees"),
        ({"dbh_cm": [20, -1]}, "dbh_cm in row 2"),
        ({"dbh_cm": [np.nan, 20]}, "dbh_cm in row 1"),
        ({"dbh_cm": ["thick", 20]}, "dbh_cm must hold numbers"),
        ({"dbh_cm": np.ones(1_000_001)}, "limit is 1,000,000"),
        ({"height_m": [20, np.inf]}, "height_m in row 2"),
        ({"height_m": [20, 20, 20]}, "height_m has shape"),
        ({"crown_ratio": [0.5, 45]}, "crown_ratio in row 2"),
        ({"trees_per_ha": [0, 1]}, "trees_per_ha in row 1"),
        ({"species": [202, 122]}, "species in row 2"),
        ({"age": 30.5}, "age must be a whole number"),
        ({"site_index": 130}, "site_index"),
        ({"planting_density": -5}, "planting_density"),
        ({"tree_ids": ["a", "a"]}, "repeats 'a'"),
        ({"must_keep": [1, 0], "must_cut": [1, 0]}, "Tree 1 is in both"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(tf.InputError, match=message):
        tf.Stand(**GOOD | change)


def test_synthetic_stands_are_seeded_and_have_the_figures_asked_for():
    stand = tf.synthetic_stand(500, seed=3, trees_per_ha=800, quadratic_mean_dbh=25)
    assert_same_trees(
        stand, tf.synthetic_stand(500, seed=3, trees_per_ha=800, quadratic_mean_dbh=25)
    )
    assert not np.array_equal(stand.dbh_cm, tf.synthetic_stand(500, seed=4).dbh_cm)
    assert (stand.density, stand.quadratic_mean_dbh) == pytest.approx((800, 25))
    mixed = tf.synthetic_stand(500, species_shares={202: 3, 263: 1})
    assert np.mean(mixed.species == 263) == pytest.approx(0.25, abs=0.06)
