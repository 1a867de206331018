"""ORGANON with local competition."""

import numpy as np
import pytest

import thinfaust as tf
from thinfaust.model import reference_lev

SQUARE = [(0, 0), (40, 0), (40, 40), (0, 40)]
CUTS = [np.zeros(160, dtype=bool), np.arange(160) % 3 == 0]


def mapped(layout="random", n_trees=160):
    return tf.synthetic_stand(n_trees, seed=1, layout=layout)


def lev(stand, cut, **settings):
    return tf.ThinningProblem(stand, 40, 65, growth=tf.LocalOrganon(**settings)).lev(cut)


@pytest.mark.parametrize(
    ("layout", "strength", "levs"),
    [
        ("grid", 0.5, (9290.15, 9709.67)),
        ("random", 0.5, (9305.71, 9681.28)),
        ("random", 1, (9288.71, 9633.25)),
    ],
)
def test_against_a_separate_implementation(layout, strength, levs):
    found = lev(mapped(layout), CUTS, strength=strength, boundary=SQUARE)
    np.testing.assert_allclose(found, levs, rtol=1e-3)


@pytest.mark.parametrize("settings", [{"strength": 0}, {"radius_m": 1e6}])
def test_without_near_neighbours_it_is_organon(settings):
    plain = reference_lev(mapped(), CUTS[1], thin_age=40, rotation=65)
    assert lev(mapped(), CUTS[1], **settings) == pytest.approx(plain, rel=1e-6)


def test_the_order_of_rows_and_the_origin_do_not_matter():
    stand, order = mapped(), np.random.default_rng(0).permutation(160)
    names = ("dbh_cm", "height_m", "crown_ratio", "x_m", "y_m")
    shuffled = stand.replace(**{name: getattr(stand, name)[order] for name in names})
    moved = shuffled.replace(x_m=shuffled.x_m + 5e5, y_m=shuffled.y_m + 5e6)
    assert lev(moved, CUTS[1][order]) == pytest.approx(lev(stand, CUTS[1]), rel=1e-6)


def test_a_gap_is_worth_less_than_an_even_cut():
    stand = mapped("grid")
    alike = stand.replace(
        **{
            name: np.full(160, getattr(stand, name).mean())
            for name in ("dbh_cm", "height_m", "crown_ratio")
        }
    )
    gap = np.argsort(np.argsort(alike.x_m)) < CUTS[1].sum()
    assert lev(alike, gap) < 0.99 * lev(alike, CUTS[1])


@pytest.mark.parametrize(
    ("stand", "settings", "message"),
    [
        (tf.synthetic_stand(160).replace(x_m=None, y_m=None), {}, "coordinates"),
        (mapped().replace(trees_per_ha=np.linspace(5, 7, 160)), {}, "same trees_per_ha"),
        (mapped(), {"boundary": [(0, 0), (50, 0), (50, 50), (0, 50)]}, "holds 2,500 m²"),
        (mapped(n_trees=2001), {}, "at most 2,000"),
        (mapped(), {"strength": 1.5}, "strength"),
    ],
)
def test_what_it_cannot_take(stand, settings, message):
    with pytest.raises(tf.InputError, match=message):
        lev(stand, np.zeros(stand.n_trees), **settings)


def test_auto_goes_on_with_hero_and_stops_by_itself():
    problem = tf.ThinningProblem(mapped(n_trees=30), 40, 55, growth=tf.LocalOrganon())
    result = tf.optimize(problem, seed=0)
    assert problem.lev(result.cut ^ np.eye(30, dtype=bool)).max() <= result.lev
