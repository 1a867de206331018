"""A comparison beside the shipped results of the built-in heuristics."""

import pandas as pd

from thinfaust._files import packaged_rows
from thinfaust.tuning._baselines import gap, shipped
from thinfaust.tuning._results import Comparison, whole_runs

SHIPPED_BUDGET = 40  # evaluations per tree; most heuristics stop sooner


def standings(comparison: Comparison) -> pd.DataFrame:
    """Rank its heuristics among the built-in ones, without running those.

    It covers the comparison's problems that belong to a suite, and is empty if none do. The
    shipped runs stopped by their own rule, or at 40 evaluations per tree.

    Returns:
        By heuristic, best first: `mean_gap`, `mean_rank`, `cost_per_tree` and `shipped`.
    """
    levs, costs = _table("levs", "fingerprint"), _table("costs", "suite")
    facts = comparison.setup["problems"]
    marks = {name: one["fingerprint"] for name, one in facts.items()}
    marks = {name: mark for name, mark in marks.items() if mark in levs.index}
    runs = whole_runs(comparison)
    runs = runs[runs["problem"].isin(marks)]
    if runs.empty:
        return pd.DataFrame(columns=["mean_gap", "mean_rank", "cost_per_tree", "shipped"])

    def beside(column: str, stored: pd.DataFrame) -> pd.DataFrame:
        own = runs.pivot_table(column, "problem", "heuristic", observed=True)
        own = own.set_axis(list(own.index)).set_axis(list(own.columns), axis="columns")
        stored = stored.set_axis(list(marks)).add_suffix(" (shipped)")
        return pd.concat([own, stored], axis="columns").dropna(axis="columns")

    best = comparison.problems["best_known"]
    gaps = beside("lev", levs.loc[list(marks.values())]).apply(
        lambda column: gap(column, best[column.index])
    )
    suites = [shipped()[mark]["suite"] for mark in marks.values()]
    table = pd.DataFrame(
        {
            "mean_gap": gaps.mean(),
            "mean_rank": gaps.round(5).rank(axis="columns").mean(),  # the rest is rounding
            "cost_per_tree": beside("cost_per_tree", costs.loc[suites]).mean(),
        }
    )
    table["shipped"] = ~table.index.isin(comparison.setup["heuristics"])
    return table.rename_axis("heuristic").sort_values("mean_gap", kind="stable")


def _table(name: str, index: str) -> pd.DataFrame:
    rows = pd.DataFrame(packaged_rows(f"suites/{name}.csv"))
    return rows.set_index(index).replace("", "nan").astype(float)
