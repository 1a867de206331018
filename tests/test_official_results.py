"""The NumPy model and every kernel path against the official ORGANON library."""

import numpy as np
import pandas as pd
import pytest
from instances import CASES, DATA, EXPECTED, nothing, official_case

import thinfaust as tf
from thinfaust._projection import GrownTrees
from thinfaust.model import appraise, reference_lev, simulate

TREES = pd.read_csv(DATA / "organon/trees.csv").groupby("case")


def official_lev(case):
    return pytest.approx(case.lev, abs=1e-4 * max(3000, abs(case.lev)))


def assert_official(trees, rows, official):
    for column in ("dbh_cm", "height_m", "crown_ratio", "trees_per_ha"):
        np.testing.assert_allclose(getattr(trees, column)[rows], official[column], rtol=1e-3)


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case.case))
def test_numpy_lev(case):
    stand, cut, timing = official_case(case)
    assert reference_lev(stand, cut, **timing) == official_lev(case)


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case.case))
def test_kernel_lev_and_volumes(case, kernel):
    stand, cut, timing = official_case(case)
    projection = tf.ThinningProblem(stand, **timing, kernel=kernel).project(cut)
    assert projection.lev == official_lev(case)
    assert projection.thinned.mbf_per_ha == pytest.approx(case.thin_mbf_per_ha, rel=1e-4, abs=1e-4)
    assert projection.final.mbf_per_ha == pytest.approx(case.final_mbf_per_ha, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("number", TREES.groups)
def test_numpy_trees(number):
    case = CASES[number - 1]
    stand, cut, timing = official_case(case)
    appraisal = appraise(stand, case.thin_age, case.rotation, tf.Economics())
    _, history = simulate(stand, cut.astype(float), appraisal, timing["growth"])
    for age, official in TREES.get_group(number).groupby("age"):
        assert_official(GrownTrees(history[(age - case.thin_age) // 5 - 1]), slice(None), official)


@pytest.mark.parametrize("number", TREES.groups)
def test_kernel_trees(number, kernel):
    stand, cut, timing = official_case(CASES[number - 1])
    projection = tf.ThinningProblem(stand, **timing, kernel=kernel).project(cut)
    for age, official in TREES.get_group(number).groupby("age"):
        assert_official(projection.trees[age], ~cut, official)


def test_the_69_problems_without_thinning():
    problems = tf.paper_problems()
    assert [(one.stand.name, one.thin_age, one.rotation) for one in problems] == list(
        EXPECTED[["plot", "thin_age", "rotation"]].itertuples(index=False, name=None)
    )
    assert all(problem.stand.synthetic for problem in problems)
    levs = [problem.lev(nothing(problem)) for problem in problems]
    np.testing.assert_allclose(levs, EXPECTED["no_thin"], rtol=1e-4)
