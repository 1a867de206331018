"""A user's rule: what it sees, what it says of itself, and how a plan treats it."""

import numpy as np
import pytest
from instances import every_selection, small_problem

import thinfaust as tf
from thinfaust.tuning.running._identity import fingerprint

LOGS = tf.LogEconomics()
SAMPLE = tf.synthetic_stand(30, seed=2)
CRUISE = tf.Stand(
    dbh_cm=SAMPLE.dbh_cm,
    height_m=SAMPLE.height_m,
    trees_per_ha=1.4 / (np.pi * (SAMPLE.dbh_cm / 200) ** 2),
    age=30,
    site_index=39.5,
)


class FewerLater(tf.Rule):
    """A thinning takes at most one record for every ten years that are left to the clearcut."""

    def rows_for(self, stand, trees, schedule):
        return [
            tf.LinearRule(np.ones(stand.n_trees), upper=(schedule.rotation - age) // 10, thinning=k)
            for k, age in enumerate(schedule.thin_ages, 1)
        ]


def test_rows_for_each_thinning():
    stand, selections = tf.synthetic_stand(6, seed=1), every_selection(6, 2)
    rules = [FewerLater(), tf.LinearRule([1, 1, 0, 0, 0, 0], upper=1)]
    problem = tf.ThinningProblem(stand, (40, 50), 65, economics=LOGS, rules=rules)
    excess = [(selections == 1).sum(axis=1) - 2, (selections == 2).sum(axis=1) - 1]
    excess.append(np.count_nonzero(selections[:, :2], axis=1) - 1)
    expected = np.clip(excess, 0, None).sum(axis=0)
    np.testing.assert_allclose(problem.violation(selections), expected, atol=1e-6)
    assert tf.optimize(problem, seed=0).lev == problem.lev(selections[expected == 0]).max()
    assert fingerprint(problem) != fingerprint(problem.replace(rules=rules[1:]))


def test_a_clash_names_the_rule_with_several_blocks():
    rules = [tf.MaxRemoval(0.9), FewerLater(), tf.LinearRule([1] * 30, lower=9, name="nine")]
    with pytest.raises(tf.InputError, match=r"these: FewerLater; nine\."):
        small_problem(thinnings=2).replace(rules=rules)


def test_a_rule_without_rows():
    with pytest.raises(tf.InputError, match="Idle needs a method `rows`"):
        small_problem().replace(rules=[type("Idle", (tf.Rule,), {})()])


@pytest.mark.parametrize("thinnings", [1, 3])
def test_the_floor_is_a_rule(thinnings):
    free = small_problem(thinnings=thinnings)
    short, spelt_out = free.replace(min_basal_area=42), free.replace(rules=[tf.MinBasalArea(42)])
    cuts = np.random.default_rng(0).integers(thinnings + 1, size=(200, 30))
    cuts *= np.random.default_rng(1).random(cuts.shape) < 0.25
    np.testing.assert_array_equal(short.violation(cuts), spelt_out.violation(cuts))
    assert 0 < np.mean(short.violation(cuts) > 0) < 1
    assert tf.optimize(short, seed=0).lev == tf.optimize(spelt_out, seed=0).lev


@pytest.mark.parametrize("is_spatial", [False, True])
def test_only_a_spatial_rule_costs_a_cruise_its_marking_rule(is_spatial):
    idle = tf.LinearRule(np.ones((9, 30)), upper=1e6, is_spatial=is_spatial)
    plan = tf.plan_thinning(CRUISE, thin_age=40, rotation=70, rules=[idle])
    assert plan.is_by_rule != is_spatial


def test_a_marking_rule_keeps_a_rule_of_many_rows():
    thinnest = np.argsort(CRUISE.dbh_cm)[:12]
    plan = tf.plan_thinning(CRUISE, thin_age=40, rotation=70)
    assert plan.fractions[0, thinnest].any()
    rule = tf.LinearRule(np.eye(30)[thinnest], upper=0)
    advice = tf.plan_thinning(CRUISE, thin_age=40, rotation=70, rules=[rule])
    assert advice.is_by_rule
    assert not advice.fractions[:, thinnest].any()


@pytest.mark.parametrize(("limits", "lengths"), [({"upper": 3}, {1, 2}), ({"lower": 3}, {2})])
def test_a_rule_for_the_second_thinning_in_a_search_over_schedules(limits, lengths):
    rule = tf.LinearRule(np.ones(30), thinning=2, **limits)
    plan = tf.plan_thinning(SAMPLE, thinnings=2, rotation=60, economics=LOGS, rules=[rule])
    assert {len(timing.thin_ages) for timing in plan.timings} == lengths
    assert limits.get("lower", 0) <= np.sum(plan.cut == 2) <= limits.get("upper", 30)
    with pytest.raises(tf.InputError, match="for thinning 2, but there are only 1"):
        tf.plan_thinning(SAMPLE, rotation=60, economics=LOGS, rules=[rule])
