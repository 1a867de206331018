"""Rank tests over problems, and what the traces say about speed."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from thinfaust._arrays import Floats
from thinfaust.tuning._baselines import ROUNDING, cost_per_tree, gap
from thinfaust.tuning._results import Comparison, whole_runs

TARGET_GAPS = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4)
SIGNIFICANCE = 0.05
_PROBLEMS_FOR_A_TEST = 10
_COSTS_PER_TREE = np.geomspace(0.01, 1000, 101)


@dataclass(frozen=True, eq=False)
class Ranking:
    """Heuristics compared by their mean gap on each problem.

    Attributes:
        mean_ranks: By heuristic, best first; 1 is the best possible.
        friedman_p: That all are alike. None with fewer than three heuristics, or no differences.
        pairs: `first`, `second`, and the Wilcoxon signed-rank test's `p` and Holm's `corrected_p`.
            The sizes of the effect are `gap_ratio`, the first's mean gap over the second's, and
            Vargha and Delaney's `a12`: the chance that a run of the first beats one of the second
            on the same problem, with ties as halves.
    """

    n_problems: int
    mean_ranks: "pd.Series[float]"
    friedman_p: float | None
    pairs: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Anytime:
    """Tables with a column for each heuristic. A cost is in evaluations per tree.

    Attributes:
        mean_gap: By cost, the mean gap of the best so far.
        reached: By cost, the share of (run, target gap) pairs that are reached: the ECDF.
        expected_cost: By target gap, all cost spent until it is reached, over the successes.
    """

    mean_gap: pd.DataFrame
    reached: pd.DataFrame
    expected_cost: pd.DataFrame


def ranking(comparison: Comparison) -> Ranking:
    """Rank the heuristics that ran on every problem, and never failed."""
    runs = whole_runs(comparison)
    gaps = _mean_gaps(runs)
    mean_ranks = gaps.rank(axis="columns").mean().sort_values(kind="stable")
    differ = gaps.shape[1] >= 3 and bool((gaps.nunique(axis="columns") > 1).any())
    friedman_p = float(stats.friedmanchisquare(*gaps.to_numpy().T).pvalue) if differ else None

    pairs = pd.DataFrame(itertools.combinations(mean_ranks.index, 2), columns=["first", "second"])
    p = np.array(
        [
            _signed_rank_p((gaps[first] - gaps[second]).to_numpy())
            for first, second in pairs.to_numpy()
        ]
    )
    groups = runs.groupby(["heuristic", "problem"], observed=True)["gap"]
    by_run = {key: group.to_numpy() for key, group in groups}
    a12 = [
        np.mean([_a12(by_run[first, name], by_run[second, name]) for name in gaps.index])
        for first, second in pairs.to_numpy()
    ]
    means = gaps.mean().clip(lower=ROUNDING)
    ratios = [means[first] / means[second] for first, second in pairs.to_numpy()]
    pairs = pairs.assign(p=p, corrected_p=holm(p), gap_ratio=ratios, a12=a12)
    return Ranking(len(gaps), mean_ranks, friedman_p, pairs)


def leaders(comparison: Comparison) -> list[str]:
    """The heuristic with the lowest mean gap, and then all that it is not clearly ahead of.

    A few problems cannot show a difference, so then their runs are paired by seed.
    """
    runs = whole_runs(comparison)
    gaps = _mean_gaps(runs)
    if gaps.shape[1] < 2:
        return list(gaps.columns)
    first, *others = gaps.mean().sort_values(kind="stable").index
    if len(gaps) >= _PROBLEMS_FOR_A_TEST:
        pairs = ranking(comparison).pairs
        beaten = pairs["second"][(pairs["first"] == first) & (pairs["corrected_p"] < SIGNIFICANCE)]
        return [first, *(other for other in others if other not in set(beaten))]
    gaps = runs.pivot_table("gap", ["problem", "run"], "heuristic", observed=True)
    gaps = gaps.groupby("problem", observed=True).ffill()  # a deterministic one runs once
    leads = [(gaps[other] - gaps[first]).dropna().to_numpy() for other in others]
    p = holm(np.array([min(1, 2 * _signed_rank_p(lead, "greater")) for lead in leads]))
    return [first, *itertools.compress(others, p >= SIGNIFICANCE)]


def holm(p: Floats) -> Floats:
    """Holm's step-down correction for testing them all."""
    order = np.argsort(p)
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)


def anytime(comparison: Comparison) -> Anytime:
    """Go through every trace once."""
    runs, targets = comparison.runs, np.array(TARGET_GAPS)
    labels = list(runs["heuristic"].unique())
    gap_sums, begun, reached = np.zeros((3, len(labels), len(_COSTS_PER_TREE)))
    spent, successes = np.zeros((2, len(labels), len(targets)))

    facts = zip(runs["n_trees"], runs["best_known"], runs["cost_per_tree"], strict=True)
    for record, (n_trees, best, whole_cost) in zip(comparison.records(), facts, strict=True):
        row = labels.index(record["heuristic"])
        passes = np.array(record["trace_backward_passes"])
        costs = cost_per_tree(np.array(record["trace_evaluations"]), passes, n_trees)
        gaps = gap(np.array(record["trace_lev"]), best)
        latest = np.searchsorted(costs, _COSTS_PER_TREE, side="right") - 1
        begun[row] += latest >= 0
        gap_sums[row] += gaps[latest] * (latest >= 0)
        hit_at = np.append(costs, np.inf)[np.searchsorted(-gaps, -targets)]
        reached[row] += (hit_at <= _COSTS_PER_TREE[:, None]).mean(axis=1)
        spent[row] += np.minimum(hit_at, whole_cost)
        successes[row] += np.isfinite(hit_at)

    counts = runs["heuristic"].value_counts()[labels].to_numpy()[:, None]
    with np.errstate(divide="ignore"):
        expected_cost = spent / successes
    return Anytime(
        pd.DataFrame(
            np.where(begun == counts, gap_sums / counts, np.nan).T, _COSTS_PER_TREE, labels
        ),
        pd.DataFrame((reached / counts).T, _COSTS_PER_TREE, labels),
        pd.DataFrame(expected_cost.T, targets, labels),
    )


def _mean_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """By problem, for each heuristic that ran on them all."""
    return runs.pivot_table("gap", "problem", "heuristic", observed=True).dropna(axis="columns")


def _a12(gaps: Floats, others: Floats) -> float:
    ordered = np.sort(others)
    not_worse, better = (ordered.searchsorted(gaps + shift) for shift in (ROUNDING, -ROUNDING))
    return float(1 - (not_worse + better).mean() / (2 * len(others)))


def _signed_rank_p(differences: Floats, alternative: str = "two-sided") -> float:
    # Ties are dropped here: among few pairs they would send SciPy to a slow permutation test.
    unequal = differences[abs(differences) > ROUNDING]
    return float(stats.wilcoxon(unequal, alternative=alternative).pvalue) if len(unequal) else 1.0
