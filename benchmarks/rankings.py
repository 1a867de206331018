"""Whether the ranking of four heuristics holds when the growth model changes.

python benchmarks/rankings.py DIR [SEEDS]   # an hour on two cores; it can be resumed

It needs the extra fvs. After each seed it prints the table for the seeds so far.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from suites import with_interval
from timing import heading, row

import thinfaust as tf
from thinfaust.tuning import Comparison, compare
from thinfaust.tuning.comparing import gaps_within

HEURISTICS = ["hero-stochastic", "simulated-annealing", "genetic-deap", "tabu-deap"]
MODELS = {"organon": tf.Organon(), "fvs-pn": tf.Fvs("PN", 609), "local": tf.LocalOrganon()}
STANDS, TREES, BUDGETS, SEEDS = 12, 40, (5, 20), 5


def stand(number: int) -> tf.Stand:
    site_index, density = np.random.default_rng(number).uniform([34, 700], [42, 1300])
    return tf.synthetic_stand(
        TREES,
        seed=number,
        site_index=round(site_index, 1),
        trees_per_ha=round(density),
        quadratic_mean_dbh=round(23 * (1000 / density) ** 0.4 * site_index / 39, 1),
        layout="random",
    )


def by_stand(comparison: Comparison, budget: int) -> pd.DataFrame:
    runs = comparison.runs.assign(gap=100 * gaps_within(comparison, [budget])[:, 0])
    return runs.pivot_table("gap", "stand", "heuristic", observed=True)


def main(directory: str, seeds: int = SEEDS) -> None:
    options = {"seed": 1, "evaluations_per_tree": BUDGETS[-1], "restart": True}
    for runs in range(1, int(seeds) + 1):
        rows = []
        for name, model in MODELS.items():
            problems = [
                tf.ThinningProblem(stand(one), 40, 60, growth=model) for one in range(STANDS)
            ]
            found = compare(HEURISTICS, problems, out=Path(directory, name), runs=runs, **options)
            for budget in BUDGETS:
                gaps = by_stand(found, budget)
                hero = gaps.pop(HEURISTICS[0])
                behind = (with_interval(gaps[label] - hero, bold=True) for label in gaps)
                rows.append([budget, model.describe(), with_interval(hero), *behind])
        others = (f"`{label}` less hero" for label in HEURISTICS[1:])
        heading(f"Mean gaps in %, after seed {runs}", "Budget", "Growth", "Hero", *others)
        for cells in sorted(rows, key=lambda cells: cells[0]):
            row(*cells)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tf.ModelWarning)
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
