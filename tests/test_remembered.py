"""Selections that come again count again, but are not simulated again."""

import pickle

import numpy as np
import pytest
from instances import small_problem
from pymoo.optimize import minimize

import thinfaust as tf
from thinfaust import _remembered
from thinfaust._kernel import Engine
from thinfaust.adapters.deap import make_toolbox, steady_state_ga
from thinfaust.adapters.pymoo import PymooProblem, SteadyStateGA

PROBLEM = small_problem(12)


def in_deap(problem):
    toolbox = make_toolbox(problem, seed=1)
    return sum(steady_state_ga(toolbox.population(30), toolbox, seed=1)[1].select("nevals"))


@pytest.mark.parametrize(
    "evaluations_of",
    [
        lambda problem: tf.optimize(problem, "genetic-deap", seed=1).evaluations,
        lambda problem: tf.optimize(problem, "genetic-pymoo", seed=1).evaluations,
        lambda one: minimize(PymooProblem(one), SteadyStateGA(), seed=1).algorithm.evaluator.n_eval,
        in_deap,
    ],
)
def test_the_ga_simulates_each_selection_once(evaluations_of, monkeypatch):
    simulated, evaluate = [], Engine.evaluate

    def recording(engine, cuts, *more, **options):
        simulated.extend(cut.tobytes() for cut in cuts)
        return evaluate(engine, cuts, *more, **options)

    monkeypatch.setattr(Engine, "evaluate", recording)
    evaluations = evaluations_of(PROBLEM)
    assert len(set(simulated)) == len(simulated) < 0.9 * evaluations
    monkeypatch.setattr(_remembered, "_MOST_BYTES", 0)
    simulated.clear()
    assert evaluations_of(PROBLEM) == len(simulated) == evaluations


def test_the_values_are_right_and_the_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(_remembered, "_MOST_BYTES", 10_000)
    lev, rng = _remembered.Remembered(PROBLEM.lev), np.random.default_rng(0)
    for size in rng.integers(30, size=200):
        cuts = rng.random((size, 12)) < 0.1
        assert lev(cuts).tolist() == PROBLEM.lev(cuts).tolist()
        assert len(lev._rows) < 75
    assert lev._rows != pickle.loads(pickle.dumps(lev))._rows == {}
