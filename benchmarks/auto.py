"""How near `auto` comes to the best known, and how its cost grows, as Markdown tables.

    python benchmarks/auto.py [quality scale revision]

Run nothing else meanwhile. It needs Linux, to measure memory.
"""

import functools
import multiprocessing
import re
import sys
from pathlib import Path

import numpy as np
from best_known import LONG_SEARCH
from stands import unseen_problems
from timing import best_times, heading, row

import thinfaust as tf
from thinfaust.tuning import best_known

MOST_TREES_FOR_HERO = 8_000


def quality() -> None:
    heading(
        "Gaps to the best known",
        "Problems",
        "Heuristic",
        "Mean gap",
        "Worst gap",
        "Seconds for all",
    )
    for title, problems in (("The 69", tf.paper_problems()), ("36 unseen", unseen_problems())):
        runs = {
            name: [
                [tf.optimize(problem, name, seed=seed) for problem in problems] for seed in (11, 12)
            ]
            for name in ("auto", "marginal", "hero-stochastic", "record-to-record")
        }
        levs = {
            name: np.array([[run.lev for run in seed] for seed in seeds])
            for name, seeds in runs.items()
        }
        best = np.vstack([*levs.values(), list(map(_best_known_lev, problems))]).max(axis=0)
        for name, seeds in runs.items():
            gaps, seconds = (
                1 - levs[name] / best,
                min(sum(run.seconds for run in seed) for seed in seeds),
            )
            row(title, f"`{name}`", f"{gaps.mean():.4%}", f"{gaps.max():.3%}", f"{seconds:.1f}")


def _best_known_lev(problem: tf.ThinningProblem) -> float:
    """Where none is shipped, `auto` must not be its own judge: long searches try to beat it."""
    cut = best_known(problem)
    if not problem.stand.name.startswith("synthetic"):
        return problem.lev(cut)
    starts = [cut, None, tf.optimize(problem, tf.Conventional(step=3)).cut]
    return max(tf.optimize(problem, LONG_SEARCH, seed=0, start=start).lev for start in starts)


def _unit(n_trees: int) -> tf.ThinningProblem:
    return tf.ThinningProblem(tf.synthetic_stand(n_trees), 35, 65)


def _measure(n_trees: int) -> list[str]:
    problem = _unit(n_trees)
    result = tf.optimize(problem, seed=0)
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    half = np.random.default_rng(0).random(n_trees) < 0.5
    evaluation = best_times({"one": functools.partial(problem.lev, half)}, rounds=9)["one"]
    cells = [f"{n_trees:,}", f"{result.seconds:.2f}", f"{result.seconds / evaluation:,.0f}"]
    cells += [f"{result.evaluations:,}", f"{result.backward_passes}", f"{int(peak[1]) / 1024:.0f}"]
    if n_trees > MOST_TREES_FOR_HERO:
        return [*cells, "", ""]
    hero = tf.optimize(problem, "hero-stochastic", seed=0)
    return [*cells, f"{hero.seconds:.2f}", f"{result.lev / hero.lev - 1:+.4%}"]


def scale() -> None:
    columns = (
        "Seconds",
        "The same in evaluations",
        "Evaluations",
        "Backward passes",
        "Peak MB",
        "Hero's seconds",
        "LEV over hero's",
    )
    heading("Growth with the stand", "Trees", *columns)
    for n_trees in (400, 2_000, 8_000, 40_000, 400_000):
        with multiprocessing.get_context("spawn").Pool(1) as process:  # for a peak of its own
            row(*process.apply(_measure, (n_trees,)))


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


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quality, scale, revision)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
