"""How near `auto` comes to the best known, and how its cost grows, as Markdown tables.

    python benchmarks/auto.py [quality scale spacing revision schedules]

Run nothing else meanwhile. It needs Linux, to measure memory.
"""

import functools
import multiprocessing
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import best_times, heading, peak_megabytes, row, run_parts

import thinfaust as tf
from thinfaust.tuning import best_known

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from instances import harder_problems

LOGS = tf.LogEconomics()
MOST_TREES_FOR_HERO = 8_000


def quality() -> None:
    groups = {
        f"`{name}`": [(one, one.lev(best_known(one))) for one in tf.suite(name)]
        for name in ("paper", "varied", "logs", "several", "spacing")
    }
    mapped = [(one, facts.best_known) for one, facts, _ in harder_problems()]
    groups["The mapped test stand"] = [pair for pair in mapped if not pair[0].rules]
    groups["The same under spacing rules"] = [pair for pair in mapped if pair[0].rules]
    heading("The gap to the best known", "", "Problems", "Mean", "Worst", "Seconds a run")
    for title, pairs in groups.items():
        runs = [(tf.optimize(one, seed=seed), best) for one, best in pairs for seed in (11, 12)]
        gaps = [1 - run.lev / best for run, best in runs]
        seconds = np.mean([run.seconds for run, _ in runs])
        row(title, len(pairs), f"{np.mean(gaps):.3%}", f"{max(gaps):.3%}", f"{seconds:.2f}")


def _row_in_new_process(measure: Callable[..., list[str]], argument: object) -> None:
    """So that the peak of memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as process:
        row(*process.apply(measure, (argument,)))


def _unit(n_trees: int) -> tf.ThinningProblem:
    return tf.ThinningProblem(tf.synthetic_stand(n_trees), 35, 65)


def _measure(n_trees: int) -> list[str]:
    problem = _unit(n_trees)
    result = tf.optimize(problem, seed=0)
    cells = [f"{n_trees:,}", f"{result.seconds:.2f}", f"{result.evaluations:,}"]
    cells += [f"{result.backward_passes}", peak_megabytes()]
    if n_trees > MOST_TREES_FOR_HERO:
        return [*cells, "", ""]
    hero = tf.optimize(problem, "hero-stochastic", seed=0)
    return [*cells, f"{hero.seconds:.2f}", f"{result.lev / hero.lev - 1:+.4%}"]


def scale() -> None:
    columns = "Evaluations", "Backward passes", "Peak MB", "Hero's seconds", "LEV over hero's"
    heading("Growth with the stand", "Trees", "Seconds", *columns)
    for n_trees in (400, 2_000, 8_000, 40_000, 400_000):
        _row_in_new_process(_measure, n_trees)


def _measure_spacing(layout: str) -> list[str]:
    stand = tf.synthetic_stand(40_000, layout=layout)
    free, spaced = (
        tf.optimize(tf.ThinningProblem(stand, 35, 65, rules=rules), seed=0).seconds
        for rules in ([], [tf.MinSpacing(4.2)])
    )
    return [layout, f"{free:.1f}", f"{spaced:.1f}", f"{spaced / free:.1f}", peak_megabytes()]


def spacing() -> None:
    heading("40,000 trees", "Layout", "No rule, s", "`MinSpacing(4.2)`, s", "Ratio", "Peak MB")
    for layout in ("random", "grid"):
        _row_in_new_process(_measure_spacing, layout)


def revision() -> None:
    """After 1% of the trees are found a fifth thicker, and 0.2% are felled by mistake."""
    heading("Revising a cut list", "Trees", "Afresh, s", "Revised, s", "LEV over afresh", "Changes")
    for n_trees in (400, 2_000, 40_000):
        problem, rng = _unit(n_trees), np.random.default_rng(0)
        stand, first = problem.stand, tf.optimize(problem, seed=0)
        dbh = stand.dbh_cm * np.where(rng.random(n_trees) < 0.01, 1.2, 1)
        changed = problem.replace(
            stand=stand.replace(dbh_cm=dbh), must_cut=rng.random(n_trees) < 0.002
        )
        afresh = functools.partial(tf.optimize, changed, seed=0)
        revise = functools.partial(
            tf.reoptimize, changed, dict(zip(stand.tree_ids, first.cut, strict=True)), seed=0
        )
        times, revised = best_times({"afresh": afresh, "revised": revise}, rounds=2), revise()
        gain, changes = revised.lev / afresh().lev - 1, len(revised.now_cut + revised.now_kept)
        row(f"{n_trees:,}", *(f"{time:.2f}" for time in times.values()), f"{gain:+.4%}", changes)


def schedules() -> None:
    heading(
        "Searching schedules by logs",
        "Trees",
        "One thinning, s",
        "Up to two, s",
        "Ratio",
        "Gap to solving each afresh",
    )
    for n_trees in (222, 2_000):
        stand = tf.load_plot("spacing-2.7") if n_trees == 222 else tf.synthetic_stand(n_trees)
        cases = {
            most: functools.partial(tf.plan_thinning, stand, thinnings=most, economics=LOGS)
            for most in (1, 2)
        }
        times, plan = best_times(cases, rounds=2 if n_trees == 222 else 1), cases[2]()
        leading = sorted(plan.timings, key=lambda timing: -timing.lev)[:10]
        problems = (
            plan.problem.replace(
                thin_age=one.thin_ages, rotation=one.rotation, rules=[tf.MaxRemoval(0.6)]
            )
            for one in leading
        )
        gap = f"{1 - plan.lev / max(tf.optimize(one, seed=0).lev for one in problems):.4%}"
        row(f"{n_trees:,}", f"{times[1]:.1f}", f"{times[2]:.1f}", f"{times[2] / times[1]:.1f}", gap)


if __name__ == "__main__":
    run_parts(quality, scale, spacing, revision, schedules)
