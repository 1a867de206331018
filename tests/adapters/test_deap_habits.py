"""What users of DEAP's own recipes do, with this package's toolbox."""

import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, creator, tools
from instances import small_problem

from thinfaust.adapters.deap import Fitness, Individual, make_toolbox, steady_state_ga, tabu_search

PROBLEM = small_problem(20)


def simple(population, toolbox, **options):
    return algorithms.eaSimple(population, toolbox, 0.5, 0.3, 4, verbose=False)


@pytest.mark.parametrize("algorithm", [simple, steady_state_ga, tabu_search])
def test_the_random_modules_state_repeats_a_run(algorithm):
    toolbox = make_toolbox(PROBLEM)

    def run():
        return algorithm(toolbox.population(10), toolbox, max_evaluations=100)[0]

    random.seed(1)
    run()
    checkpoint = random.getstate()
    second, third = run(), run()
    random.setstate(checkpoint)
    assert run() == second != third


def test_a_creator_class_keeps_its_weights():
    creator.create("Lowest", base.Fitness, weights=(-1.0,))
    creator.create("Cheap", Individual, fitness=creator.Lowest)
    creator.create("Mixed", Fitness, weights=(1.0, -1.0))
    assert make_toolbox(PROBLEM).clone(creator.Cheap([0, 1])).fitness.weights == (-1.0,)
    assert creator.Mixed().weights == (1.0, -1.0)


@pytest.mark.parametrize("kind", [bool, np.int64, np.float32])
def test_an_array_gives_one_gene_for_each_element(kind):
    assert list(Individual(np.array([1, 0, 1], dtype=kind))) == [1, 0, 1]


def test_the_ga_takes_a_selection_operator():
    toolbox, asked = make_toolbox(PROBLEM, seed=1), []

    def select(population, k):
        asked.append(k)
        return tools.selTournament(population, k, 2)

    steady_state_ga(toolbox.population(10), toolbox, max_evaluations=50, select=select)
    assert sum(asked) >= 40


def test_a_process_builds_a_problem_once():
    sent = pickle.dumps(PROBLEM)
    assert pickle.loads(sent).at_thinning is pickle.loads(sent).at_thinning
