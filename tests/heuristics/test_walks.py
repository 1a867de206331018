"""The compiled loops, against plain Python and move by move."""

import numpy as np
import pytest
from instances import neighbours, random_cut, small_problem

import thinfaust as tf
from thinfaust._kernel import Ledger
from thinfaust._kernel.search.acceptance import Deluge
from thinfaust._kernel.search.walk import MonteCarloWalk


def test_sequential_hero_is_the_plain_python_loop():
    problem = small_problem()
    cut, evaluations, gained = random_cut(problem), 1, True
    while gained:
        gained = False
        for flip in np.eye(30, dtype=bool):
            evaluations += 1
            if problem.lev(cut ^ flip) > problem.lev(cut):
                cut, gained = cut ^ flip, True
    result = tf.optimize(problem, "hero-sequential", start=random_cut(problem))
    assert (result.cut.tolist(), result.evaluations) == (cut.tolist(), evaluations)


@pytest.mark.parametrize("thinnings", [2, 3, 5])
@pytest.mark.parametrize("limit_density", [False, True])
def test_a_move_that_grows_only_the_later_years_gives_the_same_bits(
    thinnings, limit_density, kernel
):
    """Some moves are taken and some not, and some empty a thinning or the whole stand."""
    for n_trees in (3, 21):
        problem = small_problem(n_trees, thinnings=thinnings).replace(
            kernel=kernel, growth=tf.Organon(limit_density=limit_density)
        )
        cut = random_cut(problem).astype(np.int8)
        walk = MonteCarloWalk(
            *(problem._engine.simulator, Ledger(problem._rules.matrix, cut, 1), problem.lev(cut)),
            *(problem.free_trees, problem._rules.later_limits),
            acceptance=Deluge(water=0.97 * problem.lev(cut), rise=0, reheat=0.3, reheat_after=3),
            moves=400,
            with_replacement=True,
            exchange_share=0.3,
        )
        taken = 0
        while not walk.finished:
            before = walk.lev
            walk.advance(1)
            taken += walk.lev != before
            assert walk.lev == problem.lev(walk.cut)
        assert 20 < taken < 400


def test_stochastic_hero_ends_on_a_local_optimum_by_ways_that_differ():
    problem = small_problem()
    results = [
        tf.optimize(problem, "hero-stochastic", seed=seed, start=random_cut(problem))
        for seed in range(3)
    ]
    assert len({tuple(result.trace.evaluations) for result in results}) == 3
    for result in results:
        assert problem.lev(result.cut ^ np.eye(30, dtype=bool)).max() <= result.lev
    assert tf.optimize(problem, tf.HeroStochastic(max_sweeps=1), seed=0).evaluations == 31


@pytest.mark.parametrize(
    ("name", "moves"),
    [
        ("simulated-annealing", 589),
        ("record-to-record", 589),
        ("great-deluge", 589),
        ("threshold-accepting", 357 + 25 + 233),
    ],
)
def test_the_papers_budgets(name, moves):
    assert tf.optimize(small_problem(31), name, seed=0).evaluations == 1 + moves


@pytest.mark.parametrize("share", [0, 1])
def test_the_start_share(share):
    result = tf.optimize(small_problem(), tf.GreatDeluge(start_share=share), max_evaluations=1)
    assert result.cut.mean() == share


def moves(thinnings=1, **options):
    """What each of 300 moves changes, under a rule that takes them all."""
    problem = small_problem(thinnings=thinnings)
    cut = problem.expand(problem.encode(random_cut(problem)))
    walk = MonteCarloWalk(
        *(problem._engine.simulator, Ledger(problem._rules.matrix, cut, 1), problem.lev(cut)),
        *(problem.free_trees, problem._rules.later_limits),
        neighbours=problem._rules.neighbours,
        acceptance=Deluge(water=-1e9, rise=0, reheat=0, reheat_after=10**9),
        moves=300,
        **options,
    )
    states, levs = [cut], [walk.lev]
    while not walk.finished:
        levs += walk.advance(1).tolist()
        states.append(walk.cut.copy())
    assert levs == problem.lev(states).tolist()
    assert walk.best_lev == max(levs) == problem.lev(walk.best_cut)
    return np.diff(np.array(states, dtype=int), axis=0)


@pytest.mark.parametrize("with_replacement", [False, True])
def test_sampling(with_replacement):
    flips = np.abs(moves(with_replacement=with_replacement, exchange_share=0))
    assert (flips.sum(axis=1) == 1).all()
    assert flips.any(axis=0).all()
    assert (flips.reshape(10, 30, 30).sum(axis=1) == 1).all() != with_replacement


def test_exchanges_swap_a_cut_and_a_kept_tree():
    changes = moves(with_replacement=True, exchange_share=0.3)
    exchanges = np.abs(changes).sum(axis=1) == 2
    assert exchanges.mean() == pytest.approx(0.3, abs=0.08)
    assert not changes[exchanges].sum(axis=1).any()


@pytest.mark.parametrize(("thin_cost", "thins"), [(1500, True), (1e5, False)])
def test_no_thinning_is_tried_but_is_no_trap(thin_cost, thins):
    problem = small_problem(100).replace(economics=tf.Economics(thin_cost_per_ha=thin_cost))
    climber = tf.get_heuristic("record-to-record", start_share=0 if thins else 0.5, reheat=0)
    assert tf.optimize(problem, climber, seed=0).cut.any() != thins
    trying = tf.get_heuristic(climber, try_no_thinning=True)
    assert tf.optimize(problem, trying, seed=0).cut.any() == thins


def test_a_start_leans_one_way_and_a_restart_the_other():
    problem = small_problem()
    thickest = np.argsort(np.argsort(problem.at_thinning.dbh_cm))
    heuristic = tf.RecordToRecord(moves_per_tree=2, restarts=1, start_share=0.3, start_lean=1)
    starts = []

    class Watched(tf.Search):
        def evaluate(self, cut):
            starts.append(cut.tolist())
            return super().evaluate(cut)

    heuristic.run(search := Watched(problem, seed=0))
    assert starts == [(thickest >= 21).tolist(), (thickest < 9).tolist()]
    assert search.evaluations == 2 * (1 + 30)


def test_hero_ends_where_no_tree_is_better_in_another_harvest():
    problem = small_problem(thinnings=3)
    result = tf.optimize(problem, "hero-stochastic", seed=0)
    assert problem.lev(neighbours(result.cut, 3).reshape(-1, 30)).max() == result.lev
    assert tf.optimize(problem, tf.HeroSequential(max_sweeps=1), seed=0).evaluations == 1 + 3 * 30


def test_a_move_takes_a_tree_from_any_harvest_to_any_other():
    changes = moves(thinnings=3, with_replacement=True, exchange_share=0)
    assert (np.count_nonzero(changes, axis=1) == 1).all()
    assert set(changes.sum(axis=1)) == {-3, -2, -1, 1, 2, 3}


def test_exchanges_between_neighbours():
    """With no spacing rule, those are the trees nearest in diameter."""
    changes = moves(with_replacement=True, exchange_share=0, neighbour_share=0.6)
    pairs = np.array([np.flatnonzero(change) for change in changes if np.abs(change).sum() == 2])
    assert len(pairs) / 300 == pytest.approx(0.6, abs=0.1)
    rank = np.argsort(np.argsort(small_problem().at_thinning.dbh_cm))
    assert np.ptp(rank[pairs], axis=1).max() <= 8


def test_a_users_heuristic_can_make_the_same_walk_as_ours():
    class Mine(tf.Heuristic):
        def run(self, search):
            cut = search.first_selection()
            lev = search.evaluate(cut)
            deluge = tf.acceptance.Deluge(
                water=1.25 * lev, rise=0.5 * lev / 570, reheat=0.0033, reheat_after=48
            )
            search.monte_carlo(cut, lev, moves=570, acceptance=deluge)

    mine, ours = (tf.optimize(small_problem(), one, seed=3) for one in (Mine(), "great-deluge"))
    np.testing.assert_array_equal(mine.trace, ours.trace)


def test_a_walk_checks_its_start_and_its_trees():
    search = tf.Search(small_problem().replace(must_keep=np.arange(30) == 0), seed=0)
    cut = search.random_selection()
    with pytest.raises(tf.InputError, match=r"search\.evaluate"):
        search.hero(cut, search.problem.lev(cut))
    lev = search.evaluate(cut)
    with pytest.raises(tf.InputError, match="allowed"):
        search.hero(np.ones(30), lev)
    for trees in ([0], [30], [-1], [[1]], [1.5], np.ones(30, dtype=bool)):
        with pytest.raises(tf.InputError, match="free_trees"):
            search.monte_carlo(cut, lev, moves=5, trees=trees)
    assert not (search.hero(cut, lev, trees=[1, 2]).cut != cut)[3:].any()
