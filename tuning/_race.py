"""One race, as in irace: settings share their runs, and those that fall behind drop out."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import stats

from thinfaust._arrays import Floats
from thinfaust.heuristics import Heuristic
from thinfaust.tuning._bench import Bench, Instance, Outcome

_FIRST_STAGE = 4  # runs
_THINNING = 3  # one in so many goes on to the next stage, which ends that many times as late
_SMALL_GAP = 1e-4
_LAST_CALL = 0.78  # of the budget; the rest is kept for judging


def race(
    bench: Bench,
    elites: Sequence[Heuristic],
    newcomers: Sequence[Heuristic],
    instances: Sequence[Instance],
    *,
    drops: bool,
) -> list[list[Outcome]]:
    """The runs of each elite and then each newcomer, as far as it got. Elites always go on.

    A newcomer is judged only against those before it. So a race with more newcomers gives the
    same for the first, and a study can be extended as if it had never stopped.
    """
    settings = [*elites, *newcomers]
    runs: list[list[Outcome]] = [[] for _ in settings]
    alive, done = list(range(len(settings))), 0
    for end in _stage_ends(len(instances)) if drops else [len(instances)]:
        if done and len(alive) * (end - done) > bench.budget.affords(_LAST_CALL):
            break
        rows = bench.outcomes(
            [settings[one] for one in alive],
            instances[done:end],
            ahead=instances[end:],
            give_up=True,
        )
        for one, row in zip(alive, rows, strict=True):
            runs[one] += row
        alive, done = [one for one in alive if not runs[one][-1].error], end
        # On a log scale, so that one hard problem or one bad run does not decide among so few.
        gaps = np.array([[run.gap for run in runs[one]] for one in alive])
        scores = np.log(gaps.clip(min=0) + _SMALL_GAP)
        first_new = sum(one < len(elites) for one in alive)
        alive = [
            one
            for place, one in enumerate(alive)
            if place < first_new or _keeps_up(scores[: place + 1], first_new)
        ]
    return runs


def expected_runs(length: int) -> float:
    """Of a newcomer in a race of this many instances."""
    ends = list(_stage_ends(length))
    return float(np.diff([0, *ends]) @ 0.45 ** np.arange(len(ends)))


def _stage_ends(length: int) -> Iterator[int]:
    end = _FIRST_STAGE
    while 1.5 * end < length:
        yield end
        end *= _THINNING
    yield length


def _keeps_up(scores: Floats, first_new: int) -> bool:
    """The last row must be among the best newcomers, and not clearly behind the leader."""
    means = scores.mean(axis=1)
    rank = np.count_nonzero(means[first_new:] <= means[-1])
    if rank > math.ceil((len(means) - first_new) / _THINNING):
        return False
    return not lower_bound(scores[-1] - scores[means.argmin()]) > 0


def lower_bound(differences: Floats, confidence: float = 0.95) -> float:
    """One-sided, on their mean."""
    error = differences.std(ddof=1) / math.sqrt(len(differences))
    return float(differences.mean() - stats.t.ppf(confidence, len(differences) - 1) * error)
