"""The report of a comparison."""

from pathlib import Path
from typing import Any

import numpy as np

from thinfaust._errors import InputError
from thinfaust.report._html import Block, Sections, Table, drawing, write_with_figures
from thinfaust.report._text import SYNTHETIC, Rows, shown
from thinfaust.report.research import _comparison_figures as figures
from thinfaust.tuning import BACKWARD_PASS_COST, Anytime, Comparison, anytime, gap, ranking


def write_comparison_page(comparison: Comparison) -> Path:
    runs, problems = comparison.runs, comparison.problems
    if runs.empty:
        raise InputError(
            f"{comparison.directory} holds no runs to report. "
            "Compare a heuristic that applies to these problems."
        )
    summary, traces = comparison.summary(), anytime(comparison)
    best, *_ = summary.nsmallest(1, "mean_gap").reset_index().to_dict("records")
    lead = (
        f"{best['heuristic']} has the lowest mean gap to the best known LEV: "
        f"{best['mean_gap']:.4%}, for {best['cost_per_tree']:,.1f} evaluations per tree."
    )
    subtitle = f"{len(runs):,} runs of {len(summary)} heuristics on {len(problems)} problems."
    if problems["synthetic"].any():
        subtitle += f" {SYNTHETIC}"
    with drawing():
        sections: Sections = {
            "Summary": [
                Table(summary_rows(comparison)),
                f"A backward pass counts as {BACKWARD_PASS_COST} evaluations, here and below.",
                _findings(comparison),
            ],
            "Value": [figures.lev_by_timing(comparison), figures.gap_distributions(comparison)],
            "Cost": [
                figures.run_times(comparison),
                figures.convergence(comparison, traces),
                figures.ecdf(comparison, traces),
                figures.expected_running_time(comparison, traces),
                _expected_costs(traces),
            ],
            "Ranks and tests": _tests(comparison),
            "What is cut": [figures.kept_by_class(comparison), figures.thinning_ratios(comparison)],
            "Set-up": _setup(comparison.setup),
        }
        return write_with_figures(
            comparison.directory / "report.html",
            "Comparison of heuristics",
            subtitle,
            lead,
            sections,
        )


def summary_rows(comparison: Comparison) -> Rows:
    return [
        [
            "Heuristic",
            "Runs",
            "Mean gap",
            "Median gap",
            "Worst gap",
            "Evaluations/tree",
            "Seconds/run",
        ],
        *(
            [
                str(label),
                f"{runs:,}",
                f"{mean:.4%}",
                f"{median:.4%}",
                f"{worst:.3%}",
                f"{cost:,.1f}",
                f"{seconds:.3f}",
            ]
            for label, runs, mean, median, worst, cost, seconds in comparison.summary().itertuples()
        ),
    ]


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
    near = np.abs(gap(runs["lev"], levs.transform("median"))) <= 0.002
    return [
        *findings,
        f"{near.mean():.1%} of the searches' runs lie within 0.2% of their problem's median.",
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
        "not independent, so the tests speak of these stands and not of all.",
        figures.paired_tests(result),
    ]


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
            ", ".join(f"{name} = {shown(value)}" for name, value in entry["parameters"].items()),
        ]
        for label, entry in setup["heuristics"].items()
    ]
    return [
        f"Seed {setup['seed']}; {limit}; {versions}.",
        Table([["Heuristic", "Parameters"], *rows], text_columns=2),
    ]
