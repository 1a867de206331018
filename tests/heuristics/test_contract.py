"""What every heuristic promises."""

import dataclasses
import pickle
import random

import numpy as np
import pytest
from instances import (
    BASELINES,
    CONTROLS,
    EXPECTED,
    SEARCHES,
    basal_area_kept,
    every_selection,
    paper_problems,
    random_cut,
    small_problem,
)

import thinfaust as tf

every_heuristic = pytest.mark.parametrize("name", [*SEARCHES, *CONTROLS, *BASELINES])
every_search = pytest.mark.parametrize("name", SEARCHES)


@pytest.fixture(params=[1, 3], ids=["one thinning", "three by logs"])
def problem(request):
    return small_problem(thinnings=request.param)


@pytest.mark.parametrize("name", ["great-deluge", "genetic-deap", "genetic-pymoo"])
def test_scouts_keep_the_start_the_budget_and_the_marks(name, problem):
    scouting, start = tf.get_heuristic(name, scouts=7), random_cut(problem)
    result = tf.optimize(problem, scouting, seed=1, start=start, max_evaluations=200)
    assert (result.trace.lev[0], result.evaluations) == (problem.lev(start), 200)
    bound = problem.replace(must_keep=np.arange(30) < 10, min_basal_area=42)
    assert bound.violation(tf.optimize(bound, scouting, seed=1).cut) == 0


def test_scouts_find_the_other_basin_within_the_same_moves():
    problem = tf.suite("varied", "train")[5]
    plain, scouting = (
        [tf.optimize(problem, tf.RecordToRecord(scouts=scouts), seed=seed) for seed in range(6)]
        for scouts in (0, 3)
    )
    assert min(one.lev for one in scouting) > 1.005 * min(one.lev for one in plain)
    assert scouting[0].evaluations == plain[0].evaluations + 3


def test_the_baselines_draw_as_they_say():
    class Recording(tf.Search):
        def evaluate(self, cut):
            seen.extend(np.atleast_2d(cut))
            return np.zeros(np.shape(cut)[:-1])  # so every child replaces its parent

    seen = []
    tf.get_heuristic("random-search", share=0.2).run(Recording(small_problem(), seed=0))
    assert (len(seen), np.mean(seen)) == (1 + 19 * 30, pytest.approx(0.2, abs=0.01))
    seen = []
    tf.get_heuristic("one-plus-one").run(Recording(small_problem(), seed=0))
    flips = np.diff(seen, axis=0).sum(axis=1)
    assert (flips.min(), flips.mean()) == (1, pytest.approx(1 / (1 - (29 / 30) ** 30), abs=0.1))


def quick(name):
    """The name, except that 124,806 prescriptions would take a second each time."""
    return tf.Conventional(step=5) if name == "conventional" else name


def test_all_are_known_by_name():
    assert {*SEARCHES, *CONTROLS, *BASELINES} <= set(tf.heuristic_names())


@every_heuristic
def test_a_seed_repeats_its_run_and_leaves_global_state_alone(name, problem):
    tf.get_heuristic(name)  # importing a framework is not part of a run
    states = pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
    first = tf.optimize(problem, quick(name), max_evaluations=600)
    again = tf.optimize(problem, first.heuristic, seed=first.seed, max_evaluations=600)
    np.testing.assert_array_equal(again.cut, first.cut)
    np.testing.assert_array_equal(again.trace, first.trace)
    assert pickle.dumps((random.getstate(), np.random.get_state())) == states  # noqa: NPY002


@pytest.mark.parametrize("name", [name for name in SEARCHES if name != "auto"])
def test_seeds_differ(name, problem):
    levs = {tf.optimize(problem, name, seed=seed, max_evaluations=5).lev for seed in range(3)}
    assert len(levs) == 3


@every_heuristic
def test_the_budget_is_used_exactly_and_cuts_the_same_run_short(name, problem):
    whole = tf.optimize(problem, quick(name), seed=1)
    for budget in (1, 2, 7, 31, 101, whole.evaluations + 1):
        result = tf.optimize(problem, quick(name), seed=1, max_evaluations=budget)
        assert result.evaluations == min(budget, whole.evaluations)
        assert result.lev == problem.lev(result.cut)
        assert result.lev == whole.trace.lev[whole.trace.evaluations <= budget].max()


@every_heuristic
def test_the_trace_rises_to_the_result(name, problem):
    result = tf.optimize(problem, quick(name), seed=2)
    trace = pickle.loads(pickle.dumps(result)).trace
    assert (trace.evaluations[0], trace.lev[-1]) == (1, result.lev)
    assert (np.diff(trace.lev) > 0).all()
    assert (np.diff(trace.evaluations) > 0).all()
    assert (result.backward_passes > 0) == (name in ("marginal", "auto"))


@every_heuristic
def test_a_time_limit_of_nothing_still_gives_a_result(name):
    problem = small_problem(3000)
    result = tf.optimize(problem, quick(name), seed=1, time_limit=0)
    assert 1 <= result.evaluations <= problem._engine.slice
    assert result.lev == problem.lev(result.cut)


@every_heuristic
def test_a_start_is_evaluated_first_and_not_changed(name, problem):
    start = random_cut(problem)
    result = tf.optimize(problem, quick(name), seed=1, start=start, max_evaluations=50)
    assert result.trace.lev[0] == problem.lev(start)
    np.testing.assert_array_equal(start, random_cut(problem))


@every_heuristic
def test_bad_parameters_are_refused(name):
    heuristic = tf.get_heuristic(name)
    with pytest.raises(tf.InputError, match="Unknown parameter"):
        tf.get_heuristic(name, start_shair=0.5)
    with pytest.raises(TypeError):
        type(heuristic)(start_shair=0.5)
    for parameter in heuristic.parameters:
        for value in (-100, float("nan"), "many"):
            with pytest.raises(tf.InputError, match=parameter):
                dataclasses.replace(heuristic, **{parameter: value})


@pytest.mark.parametrize(
    "option", [{"seed": -1}, {"max_evaluations": 0}, {"time_limit": -1}, {"start": [1]}], ids=str
)
def test_bad_options_are_refused(option):
    with pytest.raises(tf.InputError, match=next(iter(option))):
        tf.optimize(small_problem(), **option)


@every_heuristic
@pytest.mark.parametrize("n_trees", [1, 2])
def test_tiny_stands_with_a_negative_lev(name, n_trees):
    problem = small_problem(n_trees).replace(economics=tf.Economics(discount_rate=0.15))
    result, levs = tf.optimize(problem, quick(name), seed=1), problem.lev(every_selection(n_trees))
    assert result.lev in levs
    assert result.lev < 0
    assert name in CONTROLS or result.lev == levs.max()


@every_search
def test_against_all_selections_of_14_trees(name):
    for stand in range(3):
        problem = small_problem(14, stand)
        best = problem.lev(every_selection(14)).max()
        seeds = range(1 if name == "auto" else 40)  # a hill climber needs some luck
        levs = [tf.optimize(problem, name, seed=seed).lev for seed in seeds]
        assert best * 0.98 < min(levs) <= max(levs) == best


@every_search
@pytest.mark.parametrize(("n_trees", "thinnings"), [(8, 2), (6, 3), (4, 5)])
@pytest.mark.slow
def test_against_all_selections_with_several_thinnings(name, n_trees, thinnings):
    free = tf.LogEconomics(costs={"ground_thinning": {"per_ha": 0}})
    problem = small_problem(n_trees, 2, thinnings).replace(economics=free)
    selections = every_selection(n_trees, thinnings)
    best = selections[problem.lev(selections).argmax()]
    assert len(set(best) - {0}) > 1
    results = [tf.optimize(problem, name, seed=seed) for seed in range(1 if name == "auto" else 40)]
    assert max(result.lev for result in results) == problem.lev(best)
    assert results[0].cut.dtype == np.int8


@every_search
@pytest.mark.slow
def test_medians_on_the_papers_problems_are_as_good_as_heros(name):
    rows = [7, 25, 38, 44]
    levs = [
        [tf.optimize(paper_problems()[row], name, seed=seed).lev for seed in range(3)]
        for row in rows
    ]
    assert np.mean(np.median(levs, axis=1) / EXPECTED["hero_median"][rows]) > 1 - 3e-4


@every_heuristic
def test_marks_are_honoured(name, problem):
    best = tf.optimize(problem, seed=0).cut
    goes = best > 0
    marked = np.arange(30) % 3 == 0
    bound = problem.replace(must_keep=goes & marked, must_cut=~goes & marked)
    for start in (None, best):
        result = tf.optimize(bound, quick(name), seed=1, start=start, max_evaluations=500)
        np.testing.assert_array_equal(result.cut[marked], ~goes[marked])
        assert result.lev == problem.lev(result.cut)


@every_heuristic
def test_a_stand_with_every_tree_marked(name, problem):
    cut = random_cut(problem) > 0
    result = tf.optimize(problem.replace(must_cut=cut, must_keep=~cut), name)
    np.testing.assert_array_equal(result.cut, cut)


@every_heuristic
def test_a_floor_is_honoured(name, problem):
    bound, options = problem.replace(min_basal_area=42), {"seed": 1, "max_evaluations": 600}
    assert basal_area_kept(bound, tf.optimize(bound, quick(name), **options).cut) >= 42
    assert basal_area_kept(problem, tf.optimize(problem, quick(name), **options).cut) < 42
