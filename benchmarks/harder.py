"""Value by logs and several thinnings: how good and how quick, as Markdown tables.

    python benchmarks/harder.py [quality speed schedules]

Run nothing else meanwhile.
"""

import functools
import subprocess
import sys
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from stands import MIX, unseen_stands
from timing import best_times, heading, row

import thinfaust as tf

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from instances import harder_problems

LOGS = tf.LogEconomics()


class ByVolume(tf.Valuation):
    def tree_value(self, species, dbh_cm, height_m, age, harvest):
        return 3e-3 * dbh_cm**2 * height_m - 3


def long_search(problem: tf.ThinningProblem) -> float:
    """From a random start and from `auto`'s result, so that `auto` is not its own judge."""
    thinnings = len(problem.thin_ages)
    search = tf.RecordToRecord(
        moves_per_tree=250 * thinnings,
        with_replacement=False,
        exchange_share=0.4,
        start_deviation=3e-4,
        cooling=0.97,
        cooling_moves_per_tree=2.5 * thinnings,
        reheat=2e-5,
    )
    starts = (None, tf.optimize(problem, seed=0).cut)
    return max(tf.optimize(problem, search, seed=0, start=start).lev for start in starts)


def gap_row(title: str, problems: list[tf.ThinningProblem], best: list[float]) -> None:
    runs = [[tf.optimize(problem, seed=seed) for problem in problems] for seed in (11, 12)]
    gaps = 1 - np.array([[run.lev for run in seed] for seed in runs]) / best
    seconds = np.mean([run.seconds for run in runs[-1]])
    row(title, len(problems), f"{gaps.mean():.4%}", f"{gaps.max():.3%}", f"{seconds:.2f}")


def quality() -> None:
    heading("auto's gap to the best known", "", "Problems", "Mean", "Worst", "Seconds a run")
    known = [(one, facts) for one, facts, _ in harder_problems() if not isinstance(facts.rule, str)]
    gap_row("`mapped`", [one for one, _ in known], [facts.best_known for _, facts in known])
    kinds = [(40, 65, LOGS), ((35, 50), 65, LOGS), ((35, 45), 70, None), ((30, 40, 55), 70, LOGS)]
    unseen = [
        tf.ThinningProblem(stand, ages, rotation, economics=economics)
        for stand in unseen_stands()
        for ages, rotation, economics in kinds
    ]
    gap_row("Unseen stands", unseen, Parallel(-1)(map(delayed(long_search), unseen)))


def speed() -> None:
    heading(
        "One evaluation, against the paper's prices",
        "Trees",
        "ns a tree",
        "By logs",
        "A class of your own",
        "Three thinnings",
    )
    for n_trees in (222, 10_000, 400_000):
        stand = tf.load_plot("spacing-2.7") if n_trees == 222 else tf.synthetic_stand(n_trees)
        paper, rng = tf.ThinningProblem(stand, 30, 75), np.random.default_rng(0)
        halves = rng.random((max(1, 40_000 // n_trees), n_trees)) < 0.5
        thirds = (halves * rng.integers(1, 4, halves.shape)).astype(np.int8)
        cases = {
            "paper": functools.partial(paper.lev, halves),
            "logs": functools.partial(paper.replace(economics=LOGS).lev, halves),
            "own": functools.partial(paper.replace(economics=ByVolume()).lev, halves),
            "three": functools.partial(
                paper.replace(thin_age=(30, 45, 60), economics=LOGS).lev, thirds
            ),
        }
        times = best_times(cases, rounds=20 if n_trees > 100_000 else 100)
        plain = times.pop("paper")
        row(
            f"{n_trees:,}",
            f"{plain / halves.size * 1e9:.0f}",
            *(f"{time / plain:.2f}" for time in times.values()),
        )

    program = (
        "import time, thinfaust as tf; stand = tf.synthetic_stand(222, species_shares={});"
        "tf.ThinningProblem(stand, 30, 75); began = time.perf_counter();"
        "tf.ThinningProblem(stand, 45, 75, economics=tf.LogEconomics());"
        "print(time.perf_counter() - began)"
    )
    heading("Building the tables of logs, in a new process", "", "Seconds")
    for name, shares in (("Douglas-fir", None), ("All eleven species", MIX)):
        command = [sys.executable, "-W", "ignore", "-c", program.format(shares)]
        row(name, f"{min(float(subprocess.check_output(command)) for _ in range(3)):.2f}")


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
    parts = {part.__name__: part for part in (quality, speed, schedules)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
