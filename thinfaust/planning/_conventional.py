"""What a forester would prescribe without a search: percentages from above, across and below."""

import bisect
import itertools
from typing import NamedTuple

import numpy as np

from thinfaust._arrays import Floats, Ints
from thinfaust.heuristics import Conventional, Reference
from thinfaust.planning._budget import Budget, Limits
from thinfaust.planning._fractions import OneThinning
from thinfaust.problem import ThinningProblem, engine_of, rules_of

_Percents = tuple[int, ...]
_COARSE, _FINER = Conventional(step=15), (5, 1)
_STARTS = 3
_SHIFTS = np.array([one for one in itertools.product((-1, 0, 1), repeat=3) if 0 in one])


class Prescription(NamedTuple):
    """Percentages of the free trees. `across` is spread evenly over the sizes in between."""

    lev: float
    age: int
    above: int
    across: int
    below: int


def best_conventional(
    problem: ThinningProblem, most_removed: float, limits: Limits
) -> Prescription | None:
    """A single thinning, from a coarse grid and then in finer steps. None if none is allowed."""
    budget = Budget(limits)
    found = (
        _BySize(problem, index, most_removed).best(budget)
        for index in range(len(problem.thin_ages))
    )
    return max(filter(None, found), default=None)


def common_practice(problem: ThinningProblem) -> float | None:
    """The LEV of the paper's reference thinning, if the stand is dense enough for it."""
    trees, usual = _BySize(problem, 0, 1), Reference()

    def leaves_too_little(below: int) -> bool:
        return trees.basal_area_kept(trees.cut(0, usual.proportional, below)) < usual.basal_area

    below = bisect.bisect(range(100 - usual.proportional), False, key=leaves_too_little) - 1
    cut = trees.cut(0, usual.proportional, below)
    return trees.lev(cut) if below >= 0 and trees.allows(cut) else None


class _BySize(OneThinning):
    def __init__(self, problem: ThinningProblem, index: int, most_removed: float) -> None:
        super().__init__(
            problem, engine_of(problem).shares(rules_of(problem).least_cut), index, most_removed
        )
        weights = self.trees.trees_per_ha[self.rows]
        order = np.argsort(self.trees.dbh_cm[self.rows], kind="stable")
        self._percents = np.maximum(100 * weights / (weights.sum() or 1), 1e-300)
        self._smaller = np.empty(len(order))
        self._smaller[order] = np.cumsum(self._percents[order]) - self._percents[order]

    def cut(self, above: int, across: int, below: int) -> Floats:
        def among_smallest(percent: int) -> Floats:
            return np.clip(percent - self._smaller, 0, self._percents) / self._percents

        between = among_smallest(100 - above) - among_smallest(below)
        return 1 - between * (1 - across / (100 - above - below))

    def best(self, budget: Budget) -> Prescription | None:
        levs: dict[_Percents, float] = {}

        def ranked(trials: Ints) -> list[_Percents]:
            for trial in (percents := list(map(tuple, trials.tolist()))):
                is_new = trial not in levs and _is_conventional(trial)
                if is_new and self.allows(cut := self.cut(*trial)) and budget.pays_for_another():
                    levs[trial] = self.lev(cut)
            return sorted(filter(levs.__contains__, percents), key=lambda trial: -levs[trial])

        for best in ranked(_COARSE.prescriptions())[:_STARTS]:
            for step in _FINER:
                while levs[nearby := ranked(step * _SHIFTS + np.array(best))[0]] > levs[best]:
                    best = nearby
        if not levs:
            return None
        best = max(levs, key=levs.__getitem__)
        return Prescription(levs[best], self.problem.thin_ages[self.index], *best)


def _is_conventional(percents: _Percents) -> bool:
    return min(percents) >= 0 and _COARSE.least_percent <= sum(percents) <= _COARSE.most_percent
