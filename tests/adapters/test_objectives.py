"""Objectives of one's own, and the trees at the clearcut that they can read."""

import dataclasses
import pickle

import numpy as np
import pytest
from instances import named_stand, random_cut, small_problem

import thinfaust as tf
from thinfaust.adapters.deap import make_toolbox
from thinfaust.adapters.pymoo import PymooProblem

PROBLEM = small_problem().replace(rotation=90)
CUTS = np.array([random_cut(PROBLEM, share) for share in (0, 0.3, 0.6, 1)])


def tall_trees(outcomes):
    return ((outcomes.final_height_m > 50) * outcomes.final_trees_per_ha).sum(axis=1)


@pytest.mark.parametrize("ages", [[0], [0, 10, 20]], ids=str)
@pytest.mark.parametrize("threads", [1, 2])
def test_the_final_trees_are_those_of_the_projection(ages, threads, kernel):
    stand = named_stand("mixed")
    problem = tf.ThinningProblem(stand, np.add(ages, stand.age), stand.age + 40, kernel=kernel)
    cuts = np.array([random_cut(problem, share) for share in (0, 0.5, 1)])
    for _ in range(2):  # the second time they are listed in the same simulation
        given = cuts.copy()
        outcomes = problem.outcomes(given, threads=threads)
        given[:] = 0  # the caller's array is the caller's again
        for row, cut in enumerate(cuts):
            trees = problem.project(cut).trees[problem.rotation]
            lives = trees.trees_per_ha > 0
            for name in ("dbh_cm", "height_m", "trees_per_ha"):
                found = getattr(outcomes, f"final_{name}")[row]
                np.testing.assert_allclose(found, getattr(trees, name) * lives, 1e-4, 1e-6)


def test_they_are_worked_out_only_when_asked_for(monkeypatch):
    problem, asked = PROBLEM.replace(), []
    evaluate = problem._engine.evaluate

    def recording(*batch, **options):
        asked.append(options["final_trees"])
        return evaluate(*batch, **options)

    monkeypatch.setattr(problem._engine, "evaluate", recording)
    outcomes = problem.outcomes(CUTS)
    assert asked == [False]
    assert outcomes.final_dbh_cm.shape == outcomes.final_height_m.shape == CUTS.shape
    assert asked == [False, True]


def test_outcomes_still_pickle_and_make_a_table():
    outcomes = PROBLEM.outcomes(CUTS)
    copy = pickle.loads(pickle.dumps(outcomes))
    np.testing.assert_array_equal(copy.final_dbh_cm, outcomes.final_dbh_cm)
    for columns in (vars(outcomes), dataclasses.asdict(outcomes)):
        assert {column.shape for column in columns.values()} == {(4,)}


def test_both_adapters_maximise_a_function_and_large_trees():
    finals = [PROBLEM.project(cut).trees[90] for cut in CUTS]
    expected = [
        [one.trees_per_ha[one.height_m > 50].sum(), one.trees_per_ha[one.dbh_cm > 60].sum()]
        for one in finals
    ]
    assert (np.ptp(expected, axis=0) > 50).all()
    objectives = [tall_trees, "large_trees"]
    wrapped = pickle.loads(pickle.dumps(PymooProblem(PROBLEM, objectives=objectives)))
    np.testing.assert_allclose(-wrapped.evaluate(CUTS), expected, rtol=1e-4)
    toolbox = make_toolbox(PROBLEM, objectives=objectives)
    np.testing.assert_allclose(toolbox.map(toolbox.evaluate, CUTS), expected, rtol=1e-4)
    alone = make_toolbox(PROBLEM, objectives=tall_trees)
    assert alone.evaluate(CUTS[1]) == pytest.approx(expected[1][:1], rel=1e-4)


@pytest.mark.parametrize("wrong", [lambda one: one.final_dbh_cm, lambda one: 1.0, lambda one: None])
def test_an_objective_of_the_wrong_shape(wrong):
    with pytest.raises(tf.InputError, match="<lambda> must return a number for each of the 4"):
        PymooProblem(PROBLEM, objectives=["lev", wrong]).evaluate(CUTS)
