"""Every search under every rule, checked by geometry and sums that share no code with them."""

import dataclasses
import functools
import pickle

import numpy as np
import pytest
from instances import BASELINES, CONTROLS, SEARCHES, every_selection

import thinfaust as tf
from thinfaust.tuning.running._identity import fingerprint

HEMLOCK = tf.Species.WESTERN_HEMLOCK


def distances(stand):
    return np.hypot(*(np.subtract.outer(axis, axis) for axis in (stand.x_m, stand.y_m)))


def spacing_holds(problem, cut):
    between = distances(problem.stand)[np.ix_(cut == 0, cut == 0)]
    return (between + 99 * np.eye(len(between)) >= 2.5).all()


def gap_holds(problem, cut):
    return (distances(problem.stand)[:, cut == 0] <= 2.5).any(axis=1).all()


def thinnings(problem, cut):
    """The basal area that each takes and leaves."""
    if len(problem.thin_ages) == 1:
        areas = problem.at_thinning.basal_area
        return [(areas[cut > 0].sum(), areas[cut == 0].sum())]
    return [
        (one.removed.basal_area, one.kept.basal_area) for one in problem.project(cut).harvests[:-1]
    ]


def largest_stay(problem, cut):
    order, weights = np.argsort(-problem.at_thinning.dbh_cm), problem.at_thinning.trees_per_ha
    return weights[order][np.cumsum(cut[order]) == 0].sum() >= 400


def hemlock_kept(problem, cut):
    return problem.at_thinning.basal_area[(problem.stand.species == HEMLOCK) & (cut == 0)].sum()


class EveryOtherRow(tf.Rule):
    """A rule that a user could have written: no two records in a row are both cut."""

    def rows(self, stand, trees):
        pairs = np.eye(stand.n_trees - 1, stand.n_trees) + np.eye(
            stand.n_trees - 1, stand.n_trees, 1
        )
        return tf.LinearRule(pairs, upper=1)


# By name: a problem's arguments for a number of trees, and a check of a selection.
RULES = {
    "min spacing": (lambda n: {"rules": [tf.MinSpacing(2.5)]}, spacing_holds),
    "max gap": (lambda n: {"rules": [tf.MaxGap(2.5)]}, gap_holds),
    "both": (
        lambda n: {"rules": [tf.MinSpacing(2.5), tf.MaxGap(2.5)]},
        lambda *case: spacing_holds(*case) and gap_holds(*case),
    ),
    "floor": (
        lambda n: {"min_basal_area": 44},
        lambda *case: all(kept >= 44 for taken, kept in thinnings(*case) if taken),
    ),
    "max removal": (
        lambda n: {"rules": [tf.MaxRemoval(0.15)]},
        lambda *case: all(taken <= 0.15 * (taken + kept) for taken, kept in thinnings(*case)),
    ),
    "largest": (lambda n: {"rules": [tf.KeepLargest(400)]}, largest_stay),
    "species": (
        lambda n: {"rules": [tf.KeepSpecies("WH")]},
        lambda problem, cut: not cut[problem.stand.species == HEMLOCK].any(),
    ),
    "amount of a species": (
        lambda n: {"rules": [tf.KeepSpecies(HEMLOCK, basal_area=12)]},
        lambda *case: hemlock_kept(*case) >= 12,
    ),
    "exactly": (
        lambda n: {"rules": [tf.LinearRule(np.ones(n), n // 2, n // 2)]},
        lambda problem, cut: np.count_nonzero(cut) == len(cut) // 2,
    ),
    "own class": (
        lambda n: {"rules": [EveryOtherRow()]},
        lambda problem, cut: not (cut[1:] * cut[:-1]).any(),
    ),
}
every_rule = pytest.mark.parametrize("rule", RULES)
SIZES = {"one thinning": (10, 1), "two": (6, 2)}


def with_any_of(heuristic, options):
    known = options.keys() & heuristic.parameters.keys()
    return dataclasses.replace(heuristic, **{name: options[name] for name in known})


@functools.cache
def bound(rule, n_trees, count):
    stand = tf.synthetic_stand(n_trees, seed=11).replace(species=np.resize([202, HEMLOCK], n_trees))
    ages = (40, 50)[:count]
    return tf.ThinningProblem(
        stand, ages, 70, economics=tf.LogEconomics(), **RULES[rule][0](n_trees)
    )


@functools.cache
def brute_force(rule, n_trees, count):
    problem, selections = bound(rule, n_trees, count), every_selection(n_trees, count).astype(int)
    return selections, np.array([RULES[rule][1](problem, cut) for cut in selections])


@every_rule
@pytest.mark.parametrize("size", SIZES)
def test_violation_is_0_just_where_the_rule_holds(rule, size):
    problem, (selections, holds) = bound(rule, *SIZES[size]), brute_force(rule, *SIZES[size])
    assert 0 < holds.mean() < 1
    np.testing.assert_array_equal(problem.violation(selections) == 0, holds)
    assert problem.violation(selections[holds.argmin()]) > 0


@every_rule
@pytest.mark.parametrize("size", SIZES)
def test_a_repair_is_allowed_and_leaves_what_is_allowed_alone(rule, size):
    problem, (selections, holds) = bound(rule, *SIZES[size]), brute_force(rule, *SIZES[size])
    search = tf.Search(problem, seed=0)
    for cut, was_allowed in zip(selections[::23], holds[::23], strict=True):
        repaired = search.allowed(cut)
        assert RULES[rule][1](problem, repaired.astype(int))
        assert np.array_equal(repaired, cut) == was_allowed


@every_rule
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", SEARCHES)
def test_against_all_selections(name, rule, size):
    problem, (selections, holds) = bound(rule, *SIZES[size]), brute_force(rule, *SIZES[size])
    best = problem.lev(selections[holds]).max()
    heuristic = tf.get_heuristic(name)
    if rule == "exactly":  # no flip keeps that
        exchanges = {"exchange_share": 0.5, "neighbour_exchanges": True}
        heuristic = with_any_of(heuristic, exchanges)
    for seed in range(3 if name == "auto" else 300):  # a hill climber needs some luck
        result = tf.optimize(problem, heuristic, seed=seed, max_evaluations=1500)
        assert RULES[rule][1](problem, result.cut.astype(int))
        if result.lev == best:
            return
    pytest.fail(f"{result.lev} is not {best}")


class RandomFlips(tf.Heuristic):
    """Written against the first release, and blind to any rule."""

    def run(self, search):
        for _ in range(20):
            search.evaluate(search.rng.random(search.problem.n_trees) < 0.6)


class KnowsOnlyTheFloor(RandomFlips):
    honours_floor = True

    def run(self, search):
        if not search.problem.rules:
            search.evaluate(search.first_selection())
        super().run(search)


@every_rule
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    "heuristic", [*SEARCHES, *CONTROLS, *BASELINES, RandomFlips(), KnowsOnlyTheFloor()], ids=str
)
def test_on_a_larger_stand_from_a_start_that_breaks_the_rule(heuristic, rule, count):
    problem = bound(rule, 40, count)
    heuristic = tf.Conventional(step=15) if heuristic == "conventional" else heuristic
    start = np.arange(40) > 1 if RULES[rule][1](problem, np.zeros(40, int)) else np.zeros(40)
    result = tf.optimize(problem, heuristic, seed=1, start=start, max_evaluations=60)
    assert RULES[rule][1](problem, result.cut.astype(int))
    assert result.lev == problem.lev(result.cut)
    again = tf.optimize(problem, heuristic, seed=1, start=start, max_evaluations=60)
    np.testing.assert_array_equal(again.cut, result.cut)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_with_no_allowed_move_ends(name):
    free = bound("floor", 10, 1)
    problem = free.replace(min_basal_area=free.at_thinning.totals().basal_area)
    endless = with_any_of(tf.get_heuristic(name), {"moves_per_tree": 1e9, "steps_factor": 1e9})
    assert not tf.optimize(problem, endless, seed=0).cut.any()


def test_rules_are_pickled_and_tell_problems_apart():
    problems = [bound(rule, 10, 1) for rule in RULES]
    marks = list(map(fingerprint, problems))
    assert len(set(marks)) == len(RULES)
    assert list(map(fingerprint, pickle.loads(pickle.dumps(problems)))) == marks


@every_rule
def test_coordinates_enter_the_fingerprint_only_if_a_rule_uses_them(rule):
    problem = bound(rule, 10, 1)
    moved = problem.replace(stand=problem.stand.replace(x_m=problem.stand.x_m * 1.01))
    assert (fingerprint(moved) != fingerprint(problem)) == (
        rule in ("min spacing", "max gap", "both")
    )
