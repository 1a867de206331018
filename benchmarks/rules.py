"""`auto` under spacing and retention rules, as Markdown tables.

    python benchmarks/rules.py [quality scale]

Run nothing else meanwhile. It needs Linux, to measure memory.
"""

import multiprocessing
import re
import sys
from pathlib import Path

import numpy as np
from harder import LOGS, gap_row, harder_problems
from joblib import Parallel, delayed
from scipy import optimize, sparse
from stands import unseen_stands
from timing import heading, row

import thinfaust as tf


def by_milp(problem: tf.ThinningProblem, cut: np.ndarray) -> np.ndarray:
    """A peer for `auto`: HiGHS maximises the marginal values, with a bonus for staying put."""
    rows = problem._rules.matrix
    matrix = sparse.csr_array(tuple(rows.rows)[::-1], (rows.n_rows, problem.n_trees))
    while True:
        gains = problem.marginal_values(cut)
        steps = [
            optimize.milp(
                (gains - bonus * np.abs(gains).mean()) * np.where(cut, 1, -1),
                integrality=1,
                bounds=(0, 1),
                constraints=(matrix, -np.inf, rows.upper),
                options={"node_limit": 100, "presolve": False},
            ).x
            for bonus in (0, 0.05, 0.2, 0.6)
        ]
        allowed = [x > 0.5 for x in steps if x is not None and not problem.violation(x > 0.5)]
        if problem.lev(best := max([cut, *allowed], key=problem.lev)) <= problem.lev(cut):
            return cut
        cut = best


def best_by_other_means(problem: tf.ThinningProblem) -> float:
    """Long walks, from the peer's result and from `auto`'s."""
    starts = [tf.optimize(problem, seed=0).cut]
    if len(problem.thin_ages) == 1:
        free = tf.optimize(problem.replace(rules=[]), seed=0).cut
        starts.append(by_milp(problem, tf.Search(problem, seed=0).allowed(free)))
    walk = tf.RecordToRecord(
        moves_per_tree=300,
        with_replacement=False,
        neighbour_share=0.5,
        exchange_share=0.2,
        start_deviation=1e-3,
        cooling=0.95,
        cooling_moves_per_tree=4,
        reheat=2e-5,
    )
    return max(tf.optimize(problem, walk, seed=0, start=start).lev for start in starts)


def quality() -> None:
    heading("auto's gap to the best known", "", "Problems", "Mean", "Worst", "Seconds a run")
    known = [(one, facts) for one, facts, _ in harder_problems() if one.rules]
    gap_row("`mapped`", [one for one, _ in known], [facts.best_known for _, facts in known])
    kinds = {
        "`MinSpacing`": (35, 70, None, [tf.MinSpacing(4)]),
        "`MaxGap`": (40, 60, None, [tf.MaxGap(4)]),
        "Both, by logs": (40, 65, LOGS, [tf.MinSpacing(2.5), tf.MaxGap(5)]),
        "Two thinnings, `MinSpacing`, `MaxRemoval`": (
            (35, 50),
            65,
            LOGS,
            [tf.MinSpacing(3), tf.MaxRemoval(0.35)],
        ),
    }
    for title, (ages, rotation, economics, rules) in kinds.items():
        problems = [
            tf.ThinningProblem(stand, ages, rotation, economics=economics, rules=rules)
            for stand in unseen_stands(first_seed=200)
        ]
        gap_row(title, problems, Parallel(-1)(map(delayed(best_by_other_means), problems)))


def _measure(layout: str) -> list[str]:
    stand = tf.synthetic_stand(40_000, layout=layout)
    free, spaced = (
        tf.optimize(tf.ThinningProblem(stand, 35, 65, rules=rules), seed=0).seconds
        for rules in ([], [tf.MinSpacing(4.2)])
    )
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return [
        layout,
        f"{free:.1f}",
        f"{spaced:.1f}",
        f"{spaced / free:.1f}",
        f"{int(peak[1]) / 1024:.0f}",
    ]


def scale() -> None:
    heading("40,000 trees", "Layout", "No rule, s", "`MinSpacing(4.2)`, s", "Ratio", "Peak MB")
    for layout in ("random", "grid"):
        with multiprocessing.get_context("spawn").Pool(1) as process:  # for a peak of its own
            row(*process.apply(_measure, (layout,)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quality, scale)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
