"""Runs the built-in heuristics on the suites, for the shipped summaries and the results page.

python benchmarks/suites.py run DIR    # a quarter of an hour on two cores; it can be resumed
python benchmarks/suites.py ship DIR
python benchmarks/suites.py table      # from the shipped summaries
"""

import sys
import warnings
from pathlib import Path

import pandas as pd
from presets import DATA, MONTE_CARLO
from timing import heading, row

import thinfaust as tf
from thinfaust.suites import SUITE_NAMES
from thinfaust.tuning import SHIPPED_BUDGET, Comparison, compare, gap
from thinfaust.tuning._baselines import shipped

TUNED = (*MONTE_CARLO, "genetic-deap", "tabu-deap")
HEURISTICS = [
    *("random-search", "one-plus-one", "hero-sequential", "hero-stochastic", *TUNED),
    *(f"{name}:tuned" for name in TUNED),
    *("marginal", "auto"),
]
SEEDS = {"paper": 2}  # it has three times as many problems, and larger ones
USUAL_SEEDS = 4


def run(directory: Path) -> None:
    for name in SUITE_NAMES:
        more = [f"{one}:tuned-spacing" for one in MONTE_CARLO] * (name == "spacing")
        options = {"runs": SEEDS.get(name, USUAL_SEEDS), "evaluations_per_tree": SHIPPED_BUDGET}
        compare(HEURISTICS + more, tf.suite(name), out=directory / name, seed=1, **options)
        print(name, flush=True)


def ship(directory: Path) -> None:
    levs, costs = [], {}
    for name in SUITE_NAMES:
        comparison = Comparison(directory / name)
        marks = {key: one["fingerprint"] for key, one in comparison.setup["problems"].items()}
        means = comparison.runs.pivot_table("lev", "problem", "heuristic", observed=True)
        levs.append(means.rename(index=marks).set_axis(list(means.columns), axis="columns"))
        costs[name] = comparison.summary()["cost_per_tree"].to_dict()
    pd.concat(levs).round(2).to_csv(DATA / "suites/levs.csv", index_label="fingerprint")
    pd.DataFrame(costs).T.round(1).to_csv(DATA / "suites/costs.csv", index_label="suite")


def table() -> None:
    levs, costs = (
        pd.read_csv(DATA / f"suites/{one}.csv", index_col=0) for one in ("levs", "costs")
    )
    known = pd.DataFrame(shipped().values()).set_index("fingerprint").loc[levs.index]
    judged = (known["split"] == "test") | (known["suite"] == "paper")
    gaps = levs.apply(gap, best=known["lev"])[judged].groupby(known["suite"]).mean().clip(lower=0)
    heading("Mean gap, %", "", *(f"`{name}`" for name in SUITE_NAMES), "Evaluations a tree")
    for label in levs:
        cells = ("" if pd.isna(one) else f"{100 * one:.3f}" for one in gaps[label][[*SUITE_NAMES]])
        cost = costs[label].drop("tiny")
        row(
            f"`{label}`",
            *cells,
            "-".join(dict.fromkeys(map("{:.0f}".format, cost.agg(["min", "max"])))),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", tf.ModelWarning)
    match sys.argv[1:]:
        case ["run" | "ship" as step, directory]:
            {"run": run, "ship": ship}[step](Path(directory))
        case ["table"]:
            table()
        case _:
            sys.exit(__doc__)
