import array
import copy
import multiprocessing
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, creator, tools
from instances import random_cut, small_problem

import thinfaust as tf
from thinfaust.adapters.deap import make_toolbox, steady_state_ga, tabu_search

creator.create("Most", base.Fitness, weights=(1.0,))
creator.create("Least", base.Fitness, weights=(-1.0,))
creator.create("ListGenes", list, fitness=creator.Most)
creator.create("ArrayGenes", array.array, typecode="b", fitness=creator.Most)
creator.create("NumpyGenes", np.ndarray, fitness=creator.Most)
creator.create("Costly", list, fitness=creator.Least)

both_algorithms = pytest.mark.parametrize("algorithm", [steady_state_ga, tabu_search])


def run_ea_simple(toolbox):
    random.seed(1)
    fame = tools.HallOfFame(3)
    algorithms.eaSimple(
        toolbox.population(n=40), toolbox, 0.8, 0.5, 25, halloffame=fame, verbose=False
    )
    return fame


@pytest.mark.parametrize("stock_operators", [False, True])
def test_ea_simple_and_the_hall_of_fame_on_marked_trees(stock_operators):
    problem = small_problem().replace(must_cut=np.arange(30) < 3)
    toolbox = make_toolbox(problem, seed=1)
    if stock_operators:
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.register("mutate", tools.mutFlipBit, indpb=0.03)
        toolbox.register("select", tools.selTournament, tournsize=3)
    fame = run_ea_simple(toolbox)
    assert len({bytes(one) for one in fame}) == 3
    cut = problem.expand(fame[0])
    assert cut[:3].all()
    assert fame[0].fitness.values[0] == problem.lev(cut) > 0.995 * tf.optimize(problem, seed=0).lev


def test_a_process_pool_gives_the_same_run():
    toolbox = make_toolbox(small_problem(), seed=1)
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        toolbox.register("map", pool.map)
        fame = run_ea_simple(toolbox)
    assert list(fame) == list(run_ea_simple(make_toolbox(small_problem(), seed=1)))


def test_nsga2():
    random.seed(1)
    toolbox = make_toolbox(small_problem(), seed=1, objectives=["lev", "basal_area_kept"])
    toolbox.register("select", tools.selNSGA2)
    front = tools.ParetoFront()
    algorithms.eaMuPlusLambda(
        toolbox.population(20), toolbox, 20, 20, 0.5, 0.5, 20, halloffame=front, verbose=False
    )
    lev, kept = np.array([one.fitness.values for one in front]).T
    assert len(front) > 5
    assert (np.diff(lev) < 0).all()
    assert (np.diff(kept) > 0).all()


@pytest.mark.parametrize("kind", [list, creator.ListGenes, creator.ArrayGenes, creator.NumpyGenes])
def test_users_own_individuals(kind):
    problem, toolbox = small_problem(), make_toolbox(small_problem(), seed=1)
    cuts = [random_cut(problem), ~random_cut(problem)]
    first, second = (kind(cut.astype(int).tolist()) for cut in cuts)
    assert toolbox.evaluate(first) == (problem.lev(cuts[0]),)
    assert toolbox.map(toolbox.evaluate, iter([first, second])) == [
        (lev,) for lev in problem.lev(cuts)
    ]
    toolbox.mate(first, second)
    assert (np.array(first) != np.array(second)).all()
    assert 5 < np.sum(first != cuts[0]) < 25


def test_uniform_crossover_of_our_individuals():
    toolbox = make_toolbox(small_problem(3000), seed=1)
    first, second = toolbox.mate(toolbox.individual(0), toolbox.individual(1))
    assert set(np.add(first, second)) == {1}
    assert np.mean(first) == pytest.approx(0.5, abs=0.03)


def test_map_takes_empty_batches_and_other_functions():
    toolbox = make_toolbox(small_problem())
    assert toolbox.map(toolbox.evaluate, []) == []
    assert toolbox.map(pow, [2, 3], [3, 2]) == [8, 9]
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda one: False, -1.0))
    assert toolbox.map(toolbox.evaluate, toolbox.population(2)) == [(-1.0,)] * 2


def test_copies_are_independent_and_keep_their_fitness():
    toolbox = make_toolbox(small_problem(), seed=1, objectives=["lev", "thinning_revenue"])
    one = toolbox.individual()
    one.fitness.values = toolbox.evaluate(one)
    for twin in (toolbox.clone(one), copy.deepcopy(one), pickle.loads(pickle.dumps(one))):
        assert (twin, twin.fitness.values) == (one, one.fitness.values)
        toolbox.mutate(twin)
        del twin.fitness.values
        assert np.sum(np.array(twin) != np.array(one)) == 1
        assert one.fitness.valid


def test_what_cannot_work_is_refused():
    with pytest.raises(tf.InputError, match="is 2"):
        make_toolbox(small_problem()).evaluate([2] * 30)
    with pytest.raises(tf.InputError, match="Unknown objective"):
        make_toolbox(small_problem(), objectives=["volume"])


@both_algorithms
def test_statistics_hall_of_fame_and_logbook(algorithm):
    problem = small_problem(100)  # too large for the GA to converge, and stop, within the budget
    toolbox, fame = make_toolbox(problem, seed=1), tools.HallOfFame(1)
    stats = tools.Statistics(lambda one: one.fitness.values[0])
    stats.register("best", max)
    population, log = algorithm(
        toolbox.population(10), toolbox, seed=1, max_evaluations=333, stats=stats, halloffame=fame
    )
    assert sum(log.select("nevals")) == 333
    assert log.select("gen") == list(range(len(log)))
    assert (
        fame[0].fitness.values[0]
        == max(one.fitness.values[0] for one in population)
        == max(log.select("best"))
    )


@both_algorithms
def test_a_foreign_toolbox_that_minimises(algorithm):
    random.seed(1)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda one: (sum(one),))
    toolbox.register("mate", tools.cxOnePoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
    population, _ = algorithm([creator.Costly([1] * 20) for _ in range(8)], toolbox, seed=1)
    assert min(map(sum, population)) == 0


def test_the_toolboxs_operators_are_the_ones_used():
    toolbox = make_toolbox(small_problem(), seed=1)
    toolbox.register("mate", lambda first, second: (first, second))
    for name in ("mutate", "swap", "flip"):
        toolbox.register(name, lambda one, *gene: (one,))
    first = toolbox.population(6)
    for algorithm in (steady_state_ga, tabu_search):
        last, _ = algorithm(list(first), toolbox, seed=1, max_evaluations=300)
        assert all(one in first for one in last)


def test_a_clone_has_its_own_copy_of_every_attribute():
    toolbox = make_toolbox(small_problem(), seed=1)
    parent = toolbox.individual()
    parent.ancestors = [7]
    toolbox.clone(parent).ancestors.append(8)
    assert toolbox.clone(parent).ancestors == [7]
