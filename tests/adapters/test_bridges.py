"""Stock pymoo algorithms and DEAP loops as heuristics."""

import importlib
import multiprocessing.dummy
import pickle
import random
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from deap import algorithms, base, cma, tools
from instances import random_cut, small_problem
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import BGA, GA
from pymoo.core.mixed import MixedVariableGA
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from pymoo.termination import get_termination

import thinfaust as tf
from thinfaust.adapters.deap import DeapHeuristic, Fitness, make_toolbox
from thinfaust.adapters.pymoo import PymooHeuristic, PymooProblem, RuleRepair

FREE = small_problem(20)
SPACED = FREE.replace(thin_age=(40, 50), rules=[tf.MinSpacing(3)], must_keep=np.arange(20) == 2)
both_problems = pytest.mark.parametrize("problem", [FREE, SPACED], ids=["free", "spaced"])
STOCK = [
    *("brkga.BRKGA", "cmaes.CMAES", "de.DE", "es.ES", "g3pcx.G3PCX", "ga.GA", "ga.BGA"),
    *("ga_niching.NicheGA", "isres.ISRES", "nrbo.NRBO", "pso.PSO", "pso_ep.EPPSO", "sres.SRES"),
    *("random_search.RandomSearch", "pattern.PatternSearch", "nelder.NelderMead"),
    *("cmaes.SimpleCMAES", "cmaes.BIPOPCMAES", "direct.DIRECT", "optuna.Optuna"),
]


def stock(name):
    module, kind = name.split(".")
    return getattr(importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{module}"), kind)()


class Keys(list):
    def __init__(self, values):
        super().__init__(values)
        self.fitness = Fitness()


def generate_and_update(toolbox):
    strategy = cma.Strategy([0.5] * len(toolbox.individual()), 0.2)
    toolbox.register("generate", strategy.generate, Keys)
    toolbox.register("update", strategy.update)
    algorithms.eaGenerateUpdate(toolbox, 10**6)


LOOPS = {
    "eaSimple": lambda box: algorithms.eaSimple(box.population(20), box, 0.5, 0.5, 10**6),
    "eaMuPlusLambda": lambda box: algorithms.eaMuPlusLambda(
        box.population(20), box, 20, 20, 0.5, 0.5, 10**6
    ),
    "eaMuCommaLambda": lambda box: algorithms.eaMuCommaLambda(
        box.population(20), box, 10, 20, 0.5, 0.5, 10**6
    ),
    "eaGenerateUpdate": generate_and_update,
}


@dataclass(frozen=True)
class Looping(DeapHeuristic):
    loop: object

    def evolve(self, toolbox):
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
        toolbox.register("select", tools.selTournament, tournsize=3)
        self.loop(toolbox)


def global_states():
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


@both_problems
@pytest.mark.parametrize("name", [*STOCK, *LOOPS, "mixed"])
def test_the_contract(name, problem, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    heuristic = (
        MixedVariableGA()
        if name == "mixed"
        else Looping(LOOPS[name])
        if name in LOOPS
        else stock(name)
    )
    start, states = tf.Search(problem, seed=0).allowed(random_cut(problem)), global_states()
    budget = 7 if "Optuna" in name else 331
    first, again = (
        tf.optimize(problem, heuristic, seed=5, max_evaluations=budget, start=start)
        for _ in range(2)
    )
    has_own_end = name.split(".")[-1] in ("PatternSearch", "NelderMead", "DIRECT", "SimpleCMAES")
    assert first.evaluations == budget or (has_own_end and 20 < first.evaluations < budget)
    assert (first.lev, problem.violation(first.cut)) == (problem.lev(first.cut), 0)
    assert (first.trace.lev[0], first.uncounted) == (problem.lev(start), 0)
    if name not in ("direct.DIRECT", "pattern.PatternSearch"):  # pymoo hands them no generator
        np.testing.assert_array_equal(again.trace, first.trace)
    assert (global_states(), capsys.readouterr().out, list(tmp_path.iterdir())) == (states, "", [])


@pytest.mark.parametrize("heuristic", [BGA(), DE(), Looping(LOOPS["eaSimple"])], ids=type)
def test_seeds_differ_and_the_search_gets_somewhere(heuristic):
    runs = [tf.optimize(FREE, heuristic, seed=seed, max_evaluations=2000) for seed in range(2)]
    assert runs[0].trace.lev[0] != runs[1].trace.lev[0]
    assert min(run.lev for run in runs) > 0.997 * tf.optimize(FREE).lev


def test_the_seed_decides_whatever_the_global_state_was():
    traces = []
    for outer in (1, 2):
        random.seed(outer)
        np.random.seed(outer)  # noqa: NPY002
        for loop in (LOOPS["eaSimple"], generate_and_update):
            traces.append(
                tf.optimize(FREE, Looping(loop), seed=0, max_evaluations=300).trace.tolist()
            )
    assert traces[:2] == traces[2:]


def test_threads_do_not_disturb_each_others_seeds():
    def run(seed):
        return tf.optimize(FREE, Looping(LOOPS["eaSimple"]), seed=seed, max_evaluations=1500).trace

    with multiprocessing.dummy.Pool(3) as pool:
        for seed, trace in enumerate(pool.map(run, range(3))):
            np.testing.assert_array_equal(trace, run(seed))


def test_the_algorithms_own_termination_and_the_budget():
    short = BGA(pop_size=10)
    short.termination = get_termination("n_gen", 4)
    assert tf.optimize(FREE, short, seed=1).evaluations == 40
    assert tf.optimize(FREE, short, seed=1, max_evaluations=1000).evaluations == 40
    own = tf.optimize(FREE, BGA(pop_size=10), seed=1).evaluations
    assert (
        tf.optimize(FREE, BGA(pop_size=10), seed=1, max_evaluations=own + 50).evaluations
        == own + 50
    )


@pytest.mark.parametrize("kind", [BGA, DE])
def test_pymoos_individuals_become_what_they_were_scored_as(kind):
    seen = []

    class Watched(PymooHeuristic):
        def algorithm(self):
            return kind(pop_size=20, save_history=True, callback=lambda one: seen.append(one.pop))

    result = tf.optimize(SPACED, Watched(), seed=1, max_evaluations=70)
    assert (len(seen), result.evaluations, result.heuristic.name) == (3, 70, "Watched")
    for population in seen:
        cuts = SPACED.expand(population.get("X") > 0.5)
        assert not SPACED.violation(cuts).any()
        np.testing.assert_array_equal(-population.get("F")[:, 0], SPACED.lev(cuts))


def test_deaps_individuals_become_what_they_were_scored_as():
    last = []

    def loop(toolbox):
        last.extend(algorithms.eaSimple(toolbox.population(20), toolbox, 1, 1, 5)[0])

    assert tf.optimize(SPACED, Looping(loop), seed=1).evaluations == 120
    assert not SPACED.violation(SPACED.expand(last)).any()
    assert [one.fitness.values[0] for one in last] == SPACED.lev(SPACED.expand(last)).tolist()


def test_errors_say_what_to_change():
    for wrong in (GA(mutation=BitflipMutation()), MOEAD(np.eye(2))):
        with pytest.raises(tf.InputError, match=r"one objective.*BinaryRandomSampling"):
            tf.optimize(FREE, wrong, seed=1, max_evaluations=300)
    used = minimize(PymooProblem(FREE), BGA(), ("n_gen", 1)).algorithm
    with pytest.raises(tf.InputError, match="has been run"):
        tf.optimize(FREE, used)
    with pytest.raises(tf.InputError, match="Keep the toolbox's own map"):
        tf.optimize(FREE, Looping(lambda toolbox: pickle.dumps(toolbox.evaluate)))


def test_keys_outside_a_run():
    wrapped = PymooProblem(SPACED, real_valued=True)
    found = minimize(wrapped, DE(pop_size=20, repair=RuleRepair()), ("n_gen", 5), seed=1)
    assert found.pop.get("X").dtype == float
    assert (found.pop.get("G") <= 0).all()
    assert -found.F[0] == SPACED.lev(SPACED.expand(found.X > 0.5))


def test_moead_under_rules():
    wrapped = PymooProblem(SPACED, objectives=["lev", "final_mean_dbh"], penalty=1e6)
    assert (wrapped.evaluate(np.zeros(38, dtype=bool)) > 9e5).all()
    operators = {"crossover": UniformCrossover(), "mutation": BitflipMutation()}
    weights = np.linspace([0, 1], [1, 0], 8)
    moead = MOEAD(weights, 4, sampling=BinaryRandomSampling(), repair=RuleRepair(), **operators)
    front = minimize(wrapped, moead, ("n_gen", 6), seed=1)
    assert not SPACED.violation(SPACED.expand(front.pop.get("X"))).any()


AROUND = {
    "lev": (lambda problem: [problem.lev(random_cut(problem)) for _ in range(7)], 7),
    "outcomes": (lambda problem: problem.outcomes(np.eye(20)), 20),
    "pymoo": (lambda problem: PymooProblem(problem, min_basal_area=9).evaluate(np.eye(20)), 20),
    "deap": (lambda problem: make_toolbox(problem).evaluate([0] * 20), 1),
    "another run": (lambda problem: tf.optimize(problem, "great-deluge", max_evaluations=9), 9),
}


@pytest.mark.parametrize(("evaluate", "how_many"), AROUND.values(), ids=AROUND)
def test_evaluations_around_the_search_are_noticed(evaluate, how_many):
    class Sneaky(tf.Auto):
        def run(self, search):
            evaluate(search.problem)
            super().run(search)

    with pytest.warns(UserWarning, match=f"made {how_many} evaluations that no budget"):
        assert tf.optimize(FREE, Sneaky()).uncounted == how_many


@pytest.mark.parametrize("weight", [1, -1])
def test_in_deap_a_broken_rule_ranks_last_whatever_the_operators(weight):
    class Signed(base.Fitness):
        weights = (weight,)

    toolbox = make_toolbox(SPACED, seed=1)
    allowed, broken = toolbox.individual(), toolbox.individual()
    broken[:] = bytes(len(broken))
    allowed.fitness, broken.fitness = Signed(), Signed()
    with pytest.warns(UserWarning, match="ranked last"):
        values = toolbox.map(toolbox.evaluate, [allowed, broken])
    allowed.fitness.values, broken.fitness.values = values
    assert allowed.fitness.wvalues[0] - broken.fitness.wvalues[0] > 9e5
    assert allowed.fitness.values[0] == SPACED.lev(SPACED.expand(allowed))


def test_a_penalty_of_ones_own_pickles_and_no_penalty_warns():
    nothing = [0] * 38
    lev, violation = SPACED.lev(np.zeros(20)), SPACED.violation(np.zeros(20))
    evaluate = pickle.loads(pickle.dumps(make_toolbox(SPACED, repair=False, penalty=50).evaluate))
    with warnings.catch_warnings(action="error"):
        assert evaluate(nothing) == pytest.approx((lev - 50 * (1 + violation),))
    with pytest.warns(UserWarning, match="may win"):
        assert make_toolbox(SPACED, repair=False).evaluate(nothing) == (lev,)
