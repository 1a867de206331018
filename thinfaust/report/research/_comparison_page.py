"""The report of a comparison."""

from pathlib import Path
from typing import Any

import numpy as np

from thinfaust._errors import InputError, listing
from thinfaust.report._html import Block, Sections, Table, drawing, write_with_figures
from thinfaust.report._text import SYNTHETIC, Rows, shown
from thinfaust.report.research import _comparison_figures as figures
from thinfaust.report.research._problems import problem_blocks
from thinfaust.tuning import (
    BACKWARD_PASS_COST,
    SHIPPED_BUDGET,
    Anytime,
    Comparison,
    Ranking,
    anytime,
    gap,
    leaders,
    new_records,
    ranking,
    standings,
    troubles,
)

_SUMMARY_COLUMNS = {
    "runs": ("Runs", ",.0f"),
    "mean_gap": ("Mean gap", ".4%"),
    "median_gap": ("Median gap", ".4%"),
    "worst_gap": ("Worst gap", ".3%"),
    "cost_per_tree": ("Evaluations/tree", ",.1f"),
    "seconds": ("Seconds/run", ".3f"),
    "failed": ("Failed", ",.0f"),
}


def write_comparison_page(comparison: Comparison) -> Path:
    runs, problems = comparison.runs, comparison.problems
    if runs.empty:
        raise InputError(
            f"{comparison.directory} holds no runs to report. "
            + (
                " ".join(troubles(comparison))
                or "Compare a heuristic that applies to these problems."
            )
        )
    summary, traces = comparison.summary(), anytime(comparison)
    subtitle = f"{len(runs):,} runs of {len(summary)} heuristics on {len(problems)} problems."
    if problems["synthetic"].any():
        subtitle += f" {SYNTHETIC}"
    with drawing():
        by_timing = (
            []
            if figures.pools_stands(comparison)
            else [figures.lev_by_timing(comparison), figures.thinning_ratios(comparison)]
        )
        sections: Sections = {
            "Summary": [
                Table(summary_rows(comparison)),
                *troubles(comparison),
                f"A backward pass counts as {BACKWARD_PASS_COST} evaluations, here and below.",
                _findings(comparison),
            ],
            "Beside the shipped results": _standings(comparison),
            "Value": [*by_timing[:1], figures.gap_distributions(comparison)],
            "Cost": [
                figures.run_times(comparison),
                figures.convergence(comparison, traces),
                figures.ecdf(comparison, traces),
                figures.expected_running_time(comparison, traces),
                _expected_costs(traces),
            ],
            "Ranks and tests": _tests(comparison),
            "What is cut": [figures.kept_by_class(comparison), *by_timing[1:]],
            "Set-up": _setup(comparison.setup),
            "Problems, prices and warnings": problem_blocks(comparison.setup["problems"]),
        }
        return write_with_figures(
            comparison.directory / "report.html",
            "Comparison of heuristics",
            subtitle,
            _lead(comparison),
            sections,
        )


def _lead(comparison: Comparison) -> str:
    best, summary = leaders(comparison), comparison.summary()
    if not best:
        return "No heuristic has run on every problem."
    mean_gap, cost = summary["mean_gap"][best[0]], summary["cost_per_tree"][best[0]]
    figure = f"{mean_gap:.4%}, for {cost:,.1f} evaluations per tree"
    if len(summary) == 1:
        return f"The mean gap of {best[0]} to the best known LEV is {figure}."
    if len(best) == 1:
        return f"{best[0]} has the lowest mean gap to the best known LEV: {figure}."
    return (
        f"There is no clear winner: these runs do not tell {listing(best[:-1])} and {best[-1]} "
        f"apart. Their mean gaps to the best known LEV are {mean_gap:.4%} to "
        f"{summary['mean_gap'][best[-1]]:.4%}."
    )


def standing_rows(comparison: Comparison) -> Rows:
    """Empty if no problem is from a suite."""
    rows = [
        [str(label), f"{mean_gap:.4%}", f"{rank:.1f}", f"{cost:,.1f}"]
        for label, mean_gap, rank, cost, _ in standings(comparison).itertuples()
    ]
    return rows and [["Heuristic", "Mean gap", "Mean rank", "Evaluations/tree"], *rows]


def _standings(comparison: Comparison) -> list[Block]:
    if not (rows := standing_rows(comparison)):
        return []
    return [
        "On the problems that belong to a suite. The shipped runs stopped by their own rule, or at "
        f"{SHIPPED_BUDGET} evaluations per tree, so weigh each gap against its cost.",
        Table(rows),
    ]


def summary_rows(comparison: Comparison) -> Rows:
    summary = comparison.summary()
    columns = {name: _SUMMARY_COLUMNS[name] for name in summary.columns}
    rows = [
        [str(label)]
        + [
            "" if np.isnan(row[name]) else format(row[name], form)
            for name, (_, form) in columns.items()
        ]
        for label, row in summary.iterrows()
    ]
    return [["Heuristic", *(header for header, _ in columns.values())], *rows]


def _findings(comparison: Comparison) -> list[str]:
    """The figures that the paper reports."""
    runs, problems = figures.search_runs(comparison), comparison.problems
    levs = runs.groupby("problem", observed=False)["lev"]
    findings = []
    for control, name in (("conventional", "optimised conventional"), ("reference", "reference")):
        gains = -gap(levs.median().to_numpy(), problems[control]).dropna()
        if len(gains):
            findings.append(
                f"The searches' median gains {gains.min():.2%} to {gains.max():.2%} over the "
                f"{name} "
                f"prescription, on {len(gains)} problems."
            )
    if lacking := list(problems.index[problems["conventional"].isna()]):
        findings.append(f"No conventional prescription keeps the rules on {listing(lacking, 3)}.")
    near = np.abs(gap(runs["lev"], levs.transform("median"))) <= 0.002
    return [
        *findings,
        f"{near.mean():.1%} of the searches' runs lie within 0.2% of their problem's median.",
        *(f"The best known LEV was beaten {run}." for run in new_records(comparison).values()),
    ]


def _expected_costs(traces: Anytime) -> Table:
    costs = traces.expected_cost
    header = [
        "Expected evaluations per tree to a gap of",
        *(f"{100 * target:g}%" for target in costs.index),
    ]
    rows = [
        [str(label), *("never" if np.isinf(cost) else f"{cost:,.1f}" for cost in costs[label])]
        for label in costs
    ]
    return Table([header, *rows])


def _tests(comparison: Comparison) -> list[Block]:
    result = ranking(comparison)
    if len(result.mean_ranks) < 2:
        return ["Ranks need at least two heuristics that ran on every problem."]
    friedman = (
        "Friedman's test needs three heuristics that differ."
        if result.friedman_p is None
        else (
            f"Friedman's test that all are alike, over {result.n_problems} problems: "
            f"p = {result.friedman_p:.2g}."
        )
    )
    return [
        figures.mean_ranks(result),
        f"{friedman} Below are Wilcoxon signed-rank tests of each pair. Problems on one stand are "
        "not independent, so the tests speak of these stands and not of all. With under ten "
        "problems, the headline pairs the single runs instead.",
        figures.paired_tests(result),
        "A12 is the chance that a run of the first beats one of the second on the same problem; "
        "0.5 is no effect, and from 0.71 it is called large.",
        _effects(result),
    ]


def _effects(result: Ranking) -> Table:
    """The first in rank against each of the others. `ranking` has every pair."""
    pairs = result.pairs[result.pairs["first"] == result.mean_ranks.index[0]]
    rows = (
        [first, second, f"{ratio:.2g}", f"{a12:.2f}", f"{p:.2g}"]
        for first, second, ratio, a12, p in pairs[
            ["first", "second", "gap_ratio", "a12", "corrected_p"]
        ].to_numpy()
    )
    header = ["First", "Second", "Ratio of mean gaps", "A12", "Corrected p"]
    return Table([header, *rows], text_columns=2)


def _setup(setup: dict[str, Any]) -> list[Block]:
    budget = setup["evaluations_per_tree"]
    limit = (
        "each run stopped by its own rule"
        if budget is None
        else f"a budget of {budget:g} evaluations per tree"
    )
    versions = ", ".join(f"{name} {version}" for name, version in setup["versions"].items())
    rows = [
        [
            label,
            entry.get("class", ""),
            ", ".join(f"{name} = {shown(value)}" for name, value in entry["parameters"].items()),
        ]
        for label, entry in setup["heuristics"].items()
    ]
    return [
        f"Seed {setup['seed']}; {limit}; {versions}.",
        Table([["Heuristic", "Class", "Parameters"], *rows], text_columns=3),
    ]
