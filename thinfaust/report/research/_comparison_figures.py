"""The figures of the comparison report."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thinfaust.report._html import BLUE, GREY, PALETTE, SKY, VERMILION, WIDTH, Picture, log_scale
from thinfaust.tuning.comparing import (
    CONTROLS,
    DBH_CLASS_CM,
    SIGNIFICANCE,
    Anytime,
    Comparison,
    Ranking,
)

_PANELS_PER_ROW = 3
_MOST_PANELS = 6
_MOST_WITH_NUMBERS = 14  # heuristics; with more, the p values would overlap
_ALL = "All stands"
_LANDMARKS = {
    "hero-stochastic": ":",
    "simulated-annealing": "--",
    "genetic-deap": "-.",
    "auto": "-",
}


def search_labels(comparison: Comparison) -> list[str]:
    """The heuristics that are not controls, or the controls if there is nothing else."""
    present = list(comparison.runs["heuristic"].unique())
    return [
        one for one in present if comparison.setup["heuristics"][one]["name"] not in CONTROLS
    ] or present


def search_runs(comparison: Comparison) -> pd.DataFrame:
    runs = comparison.runs
    return runs[runs["heuristic"].isin(search_labels(comparison))]


def pools_stands(comparison: Comparison) -> bool:
    """Whether there are too many stands for a panel each."""
    return comparison.problems["stand"].nunique() > _MOST_PANELS


def lev_by_timing(comparison: Comparison) -> Picture:
    problems = _with_median(comparison, "lev")
    figure, panels = _panels(comparison, 3.4, "LEV, $/ha")
    for stand, axes in panels.items():
        rows = problems[problems["stand"] == stand]
        for colour, age, timings in _by_thin_age(rows, problems):
            axes.plot(
                timings["rotation"],
                timings["lev"],
                ".-",
                color=colour,
                label=f"searches, thinned at {age}",
            )
            axes.plot(timings["rotation"], timings["conventional"], ":", marker="_", color=colour)
            axes.plot(timings["rotation"], timings["reference"], "x", color=colour)
        no_thin = rows.groupby("rotation")["no_thin"].first()
        axes.plot(no_thin.index, no_thin, "--", marker="+", color=GREY, label="no thinning")
        axes.plot([], [], ":", color="black", label="optimised conventional")
        axes.plot([], [], "x", color="black", label="reference")
        axes.set(xlabel="Rotation")
    _legend(figure)
    return Picture(
        "lev-by-timing",
        "The searches' median LEV beside both controls (the paper's figure 2).",
        figure,
    )


def gap_distributions(comparison: Comparison) -> Picture:
    figure = _boxes(comparison, "gap", 100, "Gap to the best known, %")
    for axes in figure.axes:
        log_scale(axes, "x", linear_below=0.001)
        axes.set_xlim(left=-0.0002)
    caption = (
        "Gaps of all runs: median, quartiles and range (after the paper's figure 3). "
        "Under 0.001% the scale is linear."
    )
    return Picture("gaps", caption, figure)


def run_times(comparison: Comparison) -> Picture:
    figure = _boxes(comparison, "seconds", 1, "Seconds a run")
    for axes in figure.axes:
        log_scale(axes, "x")
    return Picture(
        "run-time",
        "Run time on one core: median, quartiles and range (the paper's figure 5).",
        figure,
    )


def convergence(comparison: Comparison, anytime: Anytime) -> Picture:
    figure = _lines(comparison, 100 * anytime.mean_gap, "Evaluations per tree", "Mean gap, %")
    log_scale(figure.axes[0], "y", linear_below=0.001)
    figure.axes[0].set_ylim(bottom=-0.0001)
    return Picture(
        "convergence",
        "The mean gap of the best selection so far. A run that has ended stays level.",
        figure,
    )


def among_the_shipped(comparison: Comparison, curves: pd.DataFrame) -> Picture:
    """Plot the user's runs in colour over the shipped results: grey, or black for landmarks."""
    figure = Figure(figsize=(WIDTH, 4))
    axes, percents = figure.subplots(), 100 * curves
    own = [label for label in search_labels(comparison) if label in curves]
    for label in curves.columns.difference(list(comparison.setup["heuristics"])):
        style = _LANDMARKS.get(label.removesuffix(" (shipped)"))
        look = (
            {"color": "black", "linestyle": style, "label": label} if style else {"color": "#ccc"}
        )
        axes.plot(percents[label], linewidth=0.9, zorder=2 if style else 1, **look)  # type: ignore[arg-type]
    axes.plot([], [], color="#ccc", linewidth=0.9, label="the other shipped ones")
    for place, label in enumerate(own):
        axes.plot(
            percents[label],
            ".-",
            color=PALETTE[place % len(PALETTE)],
            linewidth=2,
            label=label,
            zorder=3,
        )
    axes.set(xlabel="Evaluations per tree", ylabel="Mean gap, %")
    log_scale(axes, "x")
    log_scale(axes, "y", linear_below=0.001)
    axes.set_ylim(bottom=-0.0001)
    figure.legend(loc="outside right upper")
    caption = "These runs among the shipped ones, which restart until the budget is spent."
    return Picture("among-the-shipped", caption, figure)


def ecdf(comparison: Comparison, anytime: Anytime) -> Picture:
    figure = _lines(comparison, anytime.reached, "Evaluations per tree", "Share of targets reached")
    figure.axes[0].set_ylim(-0.02, 1.02)
    targets = ", ".join(f"{100 * target:g}" for target in anytime.expected_cost.index)
    return Picture("ecdf", f"Anytime ECDF over all runs and the target gaps of {targets}%.", figure)


def expected_running_time(comparison: Comparison, anytime: Anytime) -> Picture:
    costs = anytime.expected_cost.replace(np.inf, np.nan).set_axis(
        100 * anytime.expected_cost.index
    )
    figure = _lines(comparison, costs, "Target gap, %", "Expected evaluations per tree", marker=".")
    figure.axes[0].set_xlim(1.3 * costs.index.max(), costs.index.min() / 1.3)
    if costs.notna().any(axis=None):
        log_scale(figure.axes[0], "y")
    caption = (
        "Expected running time: all cost spent before the target is reached, "
        "over the runs that reach it."
    )
    return Picture("expected-running-time", caption, figure)


def kept_by_class(comparison: Comparison) -> Picture:
    searches, facts = search_labels(comparison), comparison.setup["problems"]
    classes = max(len(problem["standing_by_class"]) for problem in facts.values())
    figure, panels = _panels(comparison, 2.9, "Trees/ha")
    sums, counts = {stand: np.zeros((2, classes)) for stand in panels}, dict.fromkeys(panels, 0)
    for record in comparison.records():
        if record["heuristic"] in searches:
            problem = facts[record["problem"]]
            both = np.array([problem["standing_by_class"], record["kept_by_class"]])
            panel = problem["stand"] if problem["stand"] in panels else _ALL
            sums[panel][:, : both.shape[1]] += both
            counts[panel] += 1
    middles = DBH_CLASS_CM * (np.arange(classes) + 0.5)
    for stand, axes in panels.items():
        standing, kept = sums[stand] / max(counts[stand], 1)
        axes.bar(middles, standing, 0.9 * DBH_CLASS_CM, color=VERMILION, label="cut")
        axes.bar(middles, kept, 0.9 * DBH_CLASS_CM, color=BLUE, label="kept")
        axes.set(xlabel="DBH at the thinning, cm")
    _legend(figure)
    return Picture(
        "kept-by-class",
        "Kept and cut trees, as means over problems and searches (the paper's figure 6).",
        figure,
    )


def thinning_ratios(comparison: Comparison) -> Picture:
    problems = _with_median(comparison, "thinning_ratio")
    figure, panels = _panels(comparison, 3.0, "Thinning ratio")
    for stand, axes in panels.items():
        axes.axhline(1, color=GREY, linestyle="--", linewidth=1)
        for colour, age, timings in _by_thin_age(problems[problems["stand"] == stand], problems):
            axes.plot(
                timings["rotation"] - timings["thin_age"],
                timings["thinning_ratio"],
                ".-",
                color=colour,
                label=f"thinned at {age}",
            )
        axes.set(xlabel="Years to the clearcut")
    _legend(figure)
    caption = (
        "The searches' median thinning ratio. "
        "Above 1 is thinning from above (the paper's figure 7)."
    )
    return Picture("thinning-ratio", caption, figure)


def mean_ranks(ranking: Ranking) -> Picture:
    ranks = ranking.mean_ranks
    figure = Figure(figsize=(WIDTH, 0.8 + 0.22 * len(ranks)))
    axes = figure.subplots()
    axes.bar_label(axes.barh(ranks.index.astype(str), ranks, color=BLUE), fmt="%.1f", padding=3)
    axes.set(xlabel=f"Mean rank over the {ranking.unit}s")
    axes.invert_yaxis()
    return Picture("ranks", "Friedman ranks by mean gap. Rank 1 is the best.", figure)


def paired_tests(ranking: Ranking) -> Picture:
    labels = [str(label) for label in ranking.mean_ranks.index]
    figure = Figure(figsize=(WIDTH, 1.4 + 0.27 * len(labels)))
    axes = figure.subplots()
    for first, second, p in ranking.pairs[["first", "second", "corrected_p"]].to_numpy():
        row, column = sorted([labels.index(first), labels.index(second)])
        axes.barh(row, 0.96, 0.92, left=column - 0.48, color=SKY if p < SIGNIFICANCE else "#f0f0f0")
        if len(labels) <= _MOST_WITH_NUMBERS:
            text = f"{p:.1g}" if p < 0.01 else f"{p:.2f}"
            axes.text(column, row, text, ha="center", va="center", size=7)
    axes.set_yticks(range(len(labels) - 1), labels[:-1])
    axes.set_xticks(range(1, len(labels)), labels[1:], rotation=35, ha="right")
    axes.invert_yaxis()
    axes.grid(False)
    caption = (
        f"Holm's corrected p for each pair. Blue is under {SIGNIFICANCE}. "
        "Rows rank above their columns."
    )
    return Picture("paired-tests", caption, figure)


def _with_median(comparison: Comparison, column: str) -> pd.DataFrame:
    medians = search_runs(comparison).groupby("problem", observed=False)[column].median()
    return comparison.problems.assign(**{column: medians.to_numpy()})


def _by_thin_age(rows: pd.DataFrame, every: pd.DataFrame) -> list[tuple[str, Any, pd.DataFrame]]:
    ages = sorted(set(every["thin_ages"]), key=lambda ages: (len(ages), ages))
    groups = rows.sort_values("rotation").groupby("thin_ages")
    return [(PALETTE[ages.index(age) % len(PALETTE)], age, group) for age, group in groups]


def _panels(
    comparison: Comparison, height: float, ylabel: str = "", *, sharex: bool = False
) -> tuple[Figure, dict[str, Axes]]:
    """Make a panel for each stand, or a single panel if there are too many stands."""
    stands = comparison.problems.groupby("stand", sort=False)["synthetic"].first()
    if pools_stands(comparison):
        stands = pd.Series({_ALL: stands.all()})
    columns = min(len(stands), _PANELS_PER_ROW)
    rows = -(-len(stands) // columns)
    figure = Figure(figsize=(WIDTH, height * rows))
    grid = figure.subplots(rows, columns, sharex=sharex, sharey=True, squeeze=False)
    for axes in grid[:, 0]:
        axes.set_ylabel(ylabel)
    for axes in grid.flat[len(stands) :]:
        axes.remove()
    for axes, (stand, synthetic) in zip(grid.flat, stands.items(), strict=False):
        axes.set_title(f"{stand} (synthetic)" if synthetic else f"{stand}")
    return figure, dict(zip(stands.index, grid.flat, strict=False))


def _boxes(comparison: Comparison, column: str, factor: float, xlabel: str) -> Figure:
    labels, runs = search_labels(comparison), search_runs(comparison)
    figure, panels = _panels(comparison, 1.1 + 0.22 * len(labels), sharex=True)
    for stand, axes in panels.items():
        on_stand = runs if pools_stands(comparison) else runs[runs["stand"] == stand]
        values = [factor * on_stand.loc[on_stand["heuristic"] == label, column] for label in labels]
        axes.boxplot(
            values,
            orientation="horizontal",
            whis=(0, 100),
            widths=0.6,
            medianprops={"color": VERMILION},
        )
        axes.set(xlabel=xlabel, ylim=(len(labels) + 0.5, 0.5))
    figure.axes[0].set_yticks(range(1, len(labels) + 1), labels)
    return figure


def _lines(
    comparison: Comparison, table: pd.DataFrame, xlabel: str, ylabel: str, marker: str = ""
) -> Figure:
    labels = search_labels(comparison)
    figure = Figure(figsize=(WIDTH, max(3.3, 0.2 * len(labels))))
    axes = figure.subplots()
    for place, label in enumerate(labels):
        turn, colour = divmod(place, len(PALETTE))
        line = ("-", "--", ":", "-.")[turn % 4]
        axes.plot(
            table.index,
            table[label],
            linestyle=line,
            marker=marker,
            color=PALETTE[colour],
            label=label,
        )
    axes.set(xlabel=xlabel, ylabel=ylabel, xlim=(table.index.min(), table.index.max()))
    log_scale(axes, "x")
    figure.legend(loc="outside right upper")
    return figure


def _legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)
