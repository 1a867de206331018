"""What users of pymoo's stock GA do, with this package's algorithms."""

import numpy as np
import pytest
from instances import small_problem
from pymoo.algorithms.hyperparameters import HyperparameterProblem, SingleObjectiveSingleRun
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.evaluator import Evaluator
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection

import thinfaust as tf
from thinfaust.adapters.pymoo import PymooProblem, SteadyStateGA, TabuSearch

PROBLEM = small_problem(20)
both = pytest.mark.parametrize("kind", [SteadyStateGA, TabuSearch])


class MostOnes(Problem):
    """Undefined for an even number of ones, if `gappy`, and never feasible if `hopeless`."""

    def __init__(self, gappy=False, hopeless=False):
        super().__init__(n_var=15, n_ieq_constr=int(hopeless), xl=0, xu=1, vtype=bool)
        self.gappy, self.batches = gappy, []

    def _evaluate(self, X, out, **kwargs):
        self.batches.append(X.copy())
        ones = X.sum(axis=1).astype(float)
        out["F"] = np.where(self.gappy & (ones % 2 == 0), np.nan, -ones)
        if self.n_ieq_constr:
            out["G"] = 1 + ones


@both
def test_a_warm_start_keeps_its_best_member(kind):
    wrapped, genes = PymooProblem(PROBLEM), np.random.default_rng(0).random((100, 20)) < 0.5
    best = tf.optimize(PROBLEM, "auto")
    genes[-1] = best.cut
    start = Evaluator().eval(wrapped, Population.new("X", genes))
    found = minimize(wrapped, kind(sampling=start), ("n_eval", 30), seed=1)
    assert -found.F[0] >= best.lev - 1e-6


@both
def test_a_repair_sees_everything_that_is_evaluated(kind):
    class FirstIsOff(Repair):
        def _do(self, problem, X, **kwargs):
            return X & (np.arange(X.shape[1]) > 0)

    problem = MostOnes()
    minimize(problem, kind(repair=FirstIsOff()), ("n_eval", 300), seed=1)
    assert not np.concatenate(problem.batches)[:, 0].any()


def test_duplicates_are_eliminated_on_request():
    def repeats(eliminate):
        problem, algorithm = MostOnes(), SteadyStateGA(eliminate_duplicates=eliminate)
        minimize(problem, algorithm, ("n_eval", 1500), seed=1)
        return sum(len(batch) - len(np.unique(batch, axis=0)) for batch in problem.batches)

    assert repeats(True) == 0 < repeats(False)


@both
def test_a_callback_in_the_constructor_and_the_least_infeasible(kind):
    seen = []
    algorithm = kind(callback=seen.append, return_least_infeasible=True, repair=NoRepair())
    found = minimize(MostOnes(hopeless=True), algorithm, ("n_eval", 400), copy_algorithm=False)
    assert len(seen) > 1
    assert found.CV[0] == 1 + found.X.sum()


@both
def test_a_penalty_in_place_of_constraints(kind):
    penalised = ConstraintsAsPenalty(PymooProblem(PROBLEM, max_share_cut=0.1), penalty=1e6)
    assert minimize(penalised, kind(), ("n_eval", 1000), seed=1).X.sum() <= 2


@both
def test_nan_ranks_last(kind):
    assert minimize(MostOnes(gappy=True), kind(), ("n_eval", 500), seed=1).F[0] <= -7


@both
def test_evaluations_are_exact_inside_a_collection(kind):
    limits = TerminationCollection(get_termination("n_eval", 137), get_termination("n_gen", 999))
    assert minimize(MostOnes(), kind(), limits, seed=1).algorithm.evaluator.n_eval == 137


@pytest.mark.parametrize("part", [0, slice(0)])
def test_tell_takes_one_individual_or_none(part):
    problem = MostOnes()
    algorithm = SteadyStateGA().setup(problem, termination=("n_gen", 5), seed=1)
    algorithm.next()
    size = len(algorithm.pop)
    algorithm.tell(infills=algorithm.evaluator.eval(problem, algorithm.ask())[part])
    assert (len(algorithm.pop), algorithm.n_iter) == (size, 3)


def test_the_mixed_variable_ga():
    found = minimize(PymooProblem(PROBLEM), MixedVariableGA(pop_size=10), ("n_gen", 3), seed=1)
    assert -found.F[0] == pytest.approx(PROBLEM.lev(list(found.X.values())))


@both
def test_hyperparameters_reach_the_algorithm(kind):
    performance = SingleObjectiveSingleRun(
        PymooProblem(PROBLEM), termination=("n_eval", 200), seed=1
    )
    tuning = HyperparameterProblem(kind(), performance)
    found = minimize(tuning, MixedVariableGA(pop_size=5), ("n_gen", 1), seed=1)
    assert any(name.startswith("parameters.") for name in tuning.vars)
    assert len(set(found.pop.get("F").ravel())) > 1
