import numpy as np
import pytest
from instances import (
    EXPECTED,
    every_selection,
    harder_problems,
    paper_problems,
    random_cut,
    small_problem,
)

import thinfaust as tf
from thinfaust.heuristics import _annealing


def test_gaps_on_the_69_problems():
    levs = [tf.optimize(problem, seed=0).lev for problem in paper_problems()]
    gaps = 1 - np.array(levs) / EXPECTED["best_known"]
    assert gaps.mean() < 0.005e-2
    assert gaps.max() < 0.05e-2


def test_only_auto_weighs_not_thinning():
    problem = paper_problems()[0]
    assert not tf.optimize(problem, "auto", seed=0).cut.any()
    assert tf.optimize(problem, "marginal", seed=0).cut.any()


def test_it_matches_hero_on_a_larger_stand_for_far_less():
    problem = small_problem(2000)
    auto, hero = (tf.optimize(problem, name, seed=0) for name in ("auto", "hero-stochastic"))
    assert auto.lev > hero.lev * (1 - 1e-4)
    assert auto.evaluations + 10 * auto.backward_passes < hero.evaluations / 3


def test_its_work_does_not_grow_with_the_stand():
    result = tf.optimize(small_problem(20_000), seed=0)
    assert result.evaluations + 10 * result.backward_passes < 2000


@pytest.mark.parametrize("floor", [35, 42, 48])
@pytest.mark.parametrize("stand", range(3))
def test_under_a_floor_against_all_selections(stand, floor):
    problem = small_problem(14, stand)
    outcomes = problem.outcomes(every_selection(14))
    best = outcomes.lev[outcomes.basal_area_kept >= floor].max()
    lev = tf.optimize(problem.replace(min_basal_area=floor), seed=0).lev
    assert best * 0.997 < lev <= best


def test_under_a_floor_it_matches_a_long_search():
    problem = small_problem(400).replace(min_basal_area=44)
    annealing = tf.SimulatedAnnealing(moves_per_tree=60, exchange_share=0.7)
    assert tf.optimize(problem, seed=0).lev > tf.optimize(problem, annealing, seed=0).lev * (
        1 - 1e-4
    )


def test_a_floor_of_all_there_is():
    problem = small_problem()
    whole = problem.at_thinning.totals().basal_area
    assert not tf.optimize(problem.replace(min_basal_area=whole), seed=0).cut.any()


@pytest.mark.parametrize(
    ("with_rules", "count", "mean", "worst"),
    [(False, 5, 0.02e-2, 0.1e-2), (True, 4, 0.03e-2, 0.15e-2)],
)
def test_gaps_on_the_harder_problems(with_rules, count, mean, worst):
    gaps = []
    for problem, row, best in harder_problems():
        assert problem.lev(best) == pytest.approx(row.best_known, rel=1e-5)
        assert problem.violation(best) == 0
        if bool(problem.rules) == with_rules:
            gaps.append(1 - tf.optimize(problem, seed=0).lev / row.best_known)
    assert len(gaps) == count
    assert np.mean(gaps) < mean
    assert max(gaps) < worst


@pytest.mark.parametrize(("cost", "thinnings_used"), [(450, 2), (4000, 1)])
def test_from_a_start_it_fills_or_empties_a_thinning(cost, thinnings_used):
    economics = tf.LogEconomics(costs={"ground_thinning": {"per_ha": cost}})
    problem = tf.ThinningProblem(tf.load_plot("spacing-2.7"), (40, 50), 65, economics=economics)
    start = random_cut(problem).clip(max=3 - thinnings_used)
    assert len(set(tf.optimize(problem, seed=0, start=start).cut) - {0}) == thinnings_used


@pytest.mark.parametrize(
    "rules",
    [[tf.MinSpacing(2.2), tf.MaxRemoval(0.4)], [tf.MaxGap(3), tf.MaxRemoval(0.15)]],
    ids=["spacing", "gaps"],
)
def test_a_price_on_a_large_stands_limit_does_as_well_as_the_limit(rules, monkeypatch):
    problem = tf.ThinningProblem(tf.synthetic_stand(1500), 45, 65, rules=rules)
    by_limit = tf.optimize(problem, tf.Marginal(max_passes=6), seed=0)
    monkeypatch.setattr(_annealing, "LARGE", 1000)
    by_price = tf.optimize(problem, tf.Marginal(max_passes=6), seed=0)
    assert problem.violation(by_price.cut) == 0
    assert by_price.lev != by_limit.lev
    assert by_price.lev > by_limit.lev * (1 - 5e-4)
