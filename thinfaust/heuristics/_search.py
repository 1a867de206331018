"""One run's bookkeeping: the budget, the clock, the best selection and the trace."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Floats, Ints, Selection
from thinfaust._kernel import Ledger, Walk
from thinfaust.problem import ThinningProblem, engine_of, rules_of

Progress = Callable[[int, float], None]

_TRACE = np.dtype([("evaluations", np.int64), ("lev", np.float64), ("backward_passes", np.int64)])


class SearchOver(Exception):
    """The budget or the time is spent. A heuristic lets it pass, and `optimize` catches it."""


class Search:
    """A heuristic's access to the problem. `optimize` makes one for each run.

    Attributes:
        rng: The only source of randomness that a heuristic may use.
        start: The selection that the user asked to start from, or None.
        best_cut, best_lev: The best seen so far; None and minus infinity at first.
    """

    def __init__(
        self,
        problem: ThinningProblem,
        *,
        seed: int,
        max_evaluations: int | None = None,
        time_limit: float | None = None,
        start: ArrayLike | None = None,
        progress: Progress | None = None,
        _minds_floor: bool = True,
    ) -> None:
        self.problem = problem
        self.rng = np.random.default_rng(seed)
        self.evaluations = 0
        self.backward_passes = 0
        self.best_cut: Selection | None = None
        self.best_lev = -math.inf
        self._budget = sys.maxsize if max_evaluations is None else max_evaluations
        self._deadline = math.inf if time_limit is None else time.perf_counter() + time_limit
        self._progress = progress
        self._improvements: list[tuple[int, float, int]] = []
        self._slice = engine_of(problem).slice
        self._rules = rules_of(problem)
        self._repairs = self._rules.binds and bool(problem.rules or not _minds_floor)
        self.start = (
            None if start is None else self.allowed(engine_of(problem).selection("start", start))
        )

    @property
    def remaining(self) -> int:
        """Evaluations left in the budget; very many if there is none."""
        return self._budget - self.evaluations

    def evaluate(self, cut: ArrayLike) -> Any:
        """The LEV of one selection or a batch, with marked trees set as their marks say.

        One that breaks a rule is repaired first, always in the same way. A heuristic that
        `honours_floor` gets the true LEV of one that is only below the floor, which never wins.
        A selection that comes again counts again.

        Raises `SearchOver` after evaluating as much of the batch as the budget and time allow.
        """
        cuts = self._rules.with_pins(engine_of(self.problem).selections("cut", cut))
        if cuts.ndim == 1:
            return float(self._evaluate_slice(cuts[np.newaxis])[0])
        if not len(cuts) and time.perf_counter() > self._deadline:
            # The rules have refused all so far, and a run must end on time and with a result.
            self._evaluate_slice(self._rules.anchor[np.newaxis])
            raise SearchOver
        levs = np.empty(len(cuts))
        for first in range(0, len(cuts), self._slice):
            rows = slice(first, first + self._slice)
            levs[rows] = self._evaluate_slice(cuts[rows])
        return levs

    def marginal_values(self, cut: ArrayLike) -> Floats:
        """`problem.marginal_values`, counted as one backward pass."""
        self._allowance()
        self.backward_passes += 1
        return self.problem.marginal_values(cut)

    def first_selection(self, share: float | Floats = 0.5) -> Selection:
        """The user's start, or else a `random_selection`."""
        return self.random_selection(share) if self.start is None else self.start.copy()

    def random_selection(self, share: float | Floats = 0.5) -> Selection:
        """An allowed selection that cuts each tree with probability `share`, in any thinning."""
        cut = self.rng.random(self.problem.n_trees) < share
        if (thinnings := len(self.problem.thin_ages)) == 1:
            return self.allowed(cut)
        return self.allowed(cut * self.rng.integers(1, thinnings + 1, len(cut)))

    def allowed(self, cut: Selection) -> Selection:
        """A copy that obeys the marks, the floor and the rules, by a few random changes."""
        return self._rules.nearest_allowed(engine_of(self.problem).selection("cut", cut), self.rng)

    def _trace(self) -> np.recarray[Any, Any]:
        return np.array(self._improvements, dtype=_TRACE).view(np.recarray)

    def _walk(
        self,
        kind: type[Walk],
        cut: Selection,
        lev: float,
        trees: Ints | None = None,
        **options: Any,
    ) -> Walk:
        """Run a compiled loop from an evaluated, allowed selection, moving only `trees`."""
        problem = self.problem
        walk = kind(
            engine_of(problem).simulator,
            Ledger(self._rules.matrix, cut, int(self.rng.integers(2**63))),
            lev,
            problem.free_trees if trees is None else trees,
            self._rules.later_limits,
            **options,
        )
        while not walk.finished:
            levs = walk.advance(min(self._slice, self._allowance()))
            if self._count(levs) is not None:
                self.best_cut = walk.best_cut.copy()
        return walk

    def _allowance(self) -> int:
        """The evaluations that are left. However short the time, the first is always made."""
        if self._progress and self.evaluations:
            self._progress(self.evaluations, self.best_lev)
        if not self.remaining or (self.evaluations and time.perf_counter() > self._deadline):
            raise SearchOver
        return self.remaining

    def _evaluate_slice(self, cuts: Selection) -> Floats:
        affordable = cuts[: self._allowance()]
        if self._repairs:
            affordable = self._repaired(affordable)
        levs, basal_areas, _ = engine_of(self.problem).evaluate(affordable)
        eligible = levs
        if self._rules.binds and not self._repairs:
            eligible = np.where(self._rules.allows(affordable, basal_areas), levs, -math.inf)
        if (best := self._count(eligible)) is not None:
            self.best_cut = affordable[best].copy()
        if len(affordable) < len(cuts):
            raise SearchOver
        return levs

    def _repaired(self, cuts: Selection) -> Selection:
        cuts = cuts.copy()
        for row in np.flatnonzero(~self._rules.allows(cuts)):
            cuts[row] = self._rules.nearest_allowed(cuts[row], np.random.default_rng(0))
        return cuts

    def _count(self, levs: Floats) -> int | None:
        """Book these evaluations, and return the position of the new best if there is one."""
        best = None
        for position in (levs > self.best_lev).nonzero()[0].tolist():
            if levs[position] > self.best_lev:
                best, self.best_lev = position, float(levs[position])
                improvement = (self.evaluations + position + 1, self.best_lev, self.backward_passes)
                self._improvements.append(improvement)
        self.evaluations += len(levs)
        return best
