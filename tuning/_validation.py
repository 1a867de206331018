"""Whether tuned parameters really are better, on seeds that tuning never saw."""

from collections.abc import Iterable
from dataclasses import dataclass

from scipy import stats

from thinfaust._errors import check_whole
from thinfaust.heuristics import Heuristic, get_heuristic
from thinfaust.problem import ThinningProblem
from thinfaust.tuning._identity import labelled_problems
from thinfaust.tuning._objective import Bench
from thinfaust.tuning._workers import Progress, workers


@dataclass(frozen=True)
class Verdict:
    """Two settings' mean gaps over the same runs, and the 95% interval of base less tuned."""

    runs: int
    base_gap: float
    tuned_gap: float
    gain_low: float
    gain_high: float

    @property
    def gains(self) -> bool:
        """Whether the whole interval favours the tuned setting."""
        return self.gain_low > 0

    def __str__(self) -> str:
        finding = "a gain" if self.gains else "a loss" if self.gain_high < 0 else "no clear gain"
        return (
            f"{finding}: mean gap {self.tuned_gap:.4%} tuned against {self.base_gap:.4%} untuned "
            f"(95% interval of the gain {self.gain_low:.4%} to {self.gain_high:.4%}, "
            f"{self.runs:,} paired runs)"
        )


def judge(
    tuned: Heuristic | str,
    base: Heuristic | str,
    problems: Iterable[ThinningProblem] | None = None,
    *,
    evaluations_per_tree: float | None = None,
    runs: int = 3,
    seed: int = 0,
    jobs: int | None = None,
) -> Verdict:
    """Run two settings on the same fresh seeds, as `tune` does at its end, on any problems."""
    tuned, base = get_heuristic(tuned), get_heuristic(base)
    with workers(jobs):
        allowed = base.tuning_budget if evaluations_per_tree is None else evaluations_per_tree
        bench = Bench(list(labelled_problems(problems).values()), allowed)
        return verdict(
            bench, tuned, base, check_whole("runs", runs, 1), check_whole("seed", seed, 0)
        )


def verdict(
    bench: Bench,
    tuned: Heuristic,
    base: Heuristic,
    runs: int,
    seed: int,
    progress: Progress | None = None,
) -> Verdict:
    instances = bench.instances(runs, "verdict", seed)
    base_gaps = bench.run(base, instances, progress, "untuned, fresh seeds")[:, 0]
    tuned_gaps = (
        base_gaps
        if tuned == base
        else bench.run(tuned, instances, progress, "tuned, fresh seeds")[:, 0]
    )
    gains = base_gaps - tuned_gaps
    margin = stats.t.ppf(0.975, len(gains) - 1) * gains.std(ddof=1) / len(gains) ** 0.5
    return Verdict(
        len(gains),
        float(base_gaps.mean()),
        float(tuned_gaps.mean()),
        float(gains.mean() - margin),
        float(gains.mean() + margin),
    )
