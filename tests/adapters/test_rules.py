"""The replacement and tabu rules that both frameworks share."""

import math
import pickle

import numpy as np
import pytest

from thinfaust._kernel import DiversityPool
from thinfaust.adapters._genetic import GeneticSettings
from thinfaust.adapters._tabu import TabuMemory, TabuSettings


def genes(text):
    return [int(gene) for gene in text]


@pytest.mark.parametrize(
    ("child", "merit", "place"),
    [
        ("101010", 0.5, None),  # no member is worse
        ("101010", 1.0, None),  # a tie is no improvement
        ("101010", 2.5, 1),  # the crowded member goes, though it is not the worst
        ("000000", 2.5, 0),  # a copy adds no diversity, so the worst goes
        ("000011", 2.5, 1),  # distance counts without the member that goes
    ],
)
def test_replacement_by_hand(child, merit, place):
    pool = DiversityPool([genes("111111"), genes("000001"), genes("000000")], [(1,), (2,), (3,)])
    assert pool.admit(genes(child), (merit,)) == place


def test_replacement_against_the_rule_written_out():
    def contribution(one, others):
        return min(np.sum(one != other) for other in others)

    rng = np.random.default_rng(0)
    members, merits = list(rng.random((8, 12)) < 0.5), list(rng.random(8))
    pool = DiversityPool(members, [(merit,) for merit in merits])
    for step in range(500):
        child, merit = rng.random(12) < 0.5, rng.random() + step / 50
        without = [members[:place] + members[place + 1 :] for place in range(8)]
        worse = [place for place in range(8) if merits[place] < merit]
        expected = min(
            worse, key=lambda one: contribution(members[one], without[one]), default=None
        )
        if worse:
            if contribution(child, without[expected]) <= contribution(
                members[expected], without[expected]
            ):
                expected = int(np.argmin(merits))
            members[expected], merits[expected] = child, merit
        assert pool.admit(child, (merit,)) == expected


def test_the_papers_schedules():
    assert GeneticSettings().generations(222) == 141
    assert GeneticSettings().mutation_strength(47, 222) == pytest.approx(1 - math.exp(-8 / 3))
    assert GeneticSettings().has_converged([-1000, -1000.001])
    assert not GeneticSettings().has_converged([-1000, -1000.01])
    assert TabuSettings().steps(222) == 174


def memory(n_variables, **settings):
    return TabuMemory(TabuSettings(**settings), n_variables, None, (10,), np.random.default_rng(0))


def step(memory, merits):
    """Each neighbour is named after its flip."""
    flips = memory.next_flips()
    memory.consider(flips, [(merits[flip],) for flip in flips])
    return memory.current


def test_the_best_allowed_flip_is_taken_even_if_worse_and_is_tabu_for_its_tenure():
    tabu = memory(4)
    assert [step(tabu, [9, 8, 7, 6]) for _ in range(5)] == [0, 1, 2, 0, 1]
    assert tabu.best is None


def test_a_tabu_flip_is_allowed_for_a_new_best():
    tabu = memory(4)
    assert [step(tabu, [first, 8, 7, 6]) for first in (9, 11, 11)] == [0, 0, 1]
    assert tabu.best == 0


def test_if_all_are_tabu_the_first_to_expire_is_taken():
    tabu = memory(2, least_tenure=5)
    assert [step(tabu, [1, 9]) for _ in range(4)] == [1, 0, 1, 0]


@pytest.mark.parametrize(("random_tenure", "tenures"), [(True, {2, 3, 4, 5}), (False, {5})])
def test_tenures(random_tenure, tenures):
    tabu = memory(50, random_tenure=random_tenure)
    favourite = [place for place in range(400) if step(tabu, [9] + [1] * 49) == 0]
    assert set(np.diff(favourite) - 1) == tenures


def test_a_sampled_neighbourhood():
    tabu = memory(50, neighbourhood_share=0.1)
    first = tabu.next_flips()
    step(tabu, [1] * 50)
    assert len(set(first)) == 5
    assert set(tabu.next_flips()) != set(first)


def test_a_large_neighbourhood_comes_in_parts():
    tabu, merits = memory(3000), np.arange(3000) % 2000 / 1000
    assert [step(tabu, merits) for _ in range(3)] == [None, None, 1999]


@pytest.mark.parametrize("n_genes", [1, 63, 64, 65, 200])
def test_a_copied_pool_decides_alike(n_genes):
    rng = np.random.default_rng(n_genes)
    pool = DiversityPool(list(rng.random((6, n_genes)) < 0.5), [(one,) for one in rng.random(6)])
    for step in range(60):
        twin = pickle.loads(pickle.dumps(pool))
        child, merit = rng.random(n_genes) < 0.5, (rng.random() + step / 20,)
        assert twin.admit(bytearray(child.tobytes()), merit) == pool.admit(child, merit)
