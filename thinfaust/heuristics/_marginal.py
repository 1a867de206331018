"""Searches guided by every tree's marginal value. Their evaluations do not grow with the stand."""

import functools
from dataclasses import dataclass

import numpy as np

from thinfaust._arrays import Bools, Floats, Ints, Selection
from thinfaust._kernel import HeroWalk, MonteCarloWalk, Rule, Walk
from thinfaust.heuristics._base import Heuristic, Range, parameter
from thinfaust.heuristics._prescriptions import prescribed
from thinfaust.heuristics._registry import register_heuristic
from thinfaust.heuristics._search import Search

_STEP_SIZES = 8
_MAX_PASSES = 100

# Percentages from above, proportional and from below. Thinning from above and from below are
# separate basins, and no climb crosses from one to the other.
_STARTS = ((10, 10, 10), (0, 0, 40), (40, 0, 0), (20, 0, 30), (0, 50, 0), (65, 0, 0))
_POLISHED_PEAKS = 3
_EXCHANGES_PER_CLOSE_CALL = 16
_EXCHANGES_WHEN_REFINING = 2  # a revision should be quick, and exchanges gain very little


@register_heuristic
@dataclass(frozen=True, kw_only=True)
class Marginal(Heuristic):
    """One climb. Each pass tries flipping the k most promising trees, and takes the best k.

    Args:
        start_share: The probability that a tree starts cut.
        step_sizes: How many geometrically spaced k a pass evaluates.
        max_passes: It also stops after a pass with no gain.
    """

    name = "marginal"
    honours_floor = True

    start_share: float = parameter(0.5, 0, 1, search=True)
    step_sizes: int = parameter(_STEP_SIZES, 2, 100, search=Range(3, 16))
    max_passes: int = parameter(_MAX_PASSES, 1, effort=Range(1, _MAX_PASSES, log=True))

    def run(self, search: Search) -> None:
        _climb(search, search.first_selection(self.start_share), self.step_sizes, self.max_passes)


@register_heuristic
@dataclass(frozen=True, kw_only=True)
class Auto(Heuristic):
    """The best recipe that we have. It may change between releases.

    It weighs not thinning, climbs from six prescriptions, and settles the close calls of the best
    peaks by true flips and exchanges. Given a start that thins, it refines that one alone.
    """

    name = "auto"
    honours_floor = True

    def run(self, search: Search) -> None:
        problem = search.problem
        if search.start is not None and search.start[problem.free_trees].any():
            starts, exchanges = [search.start], _EXCHANGES_WHEN_REFINING
            search.evaluate(search.start)  # first, so that even one evaluation does no worse
        else:
            starts = [search.allowed(cut) for cuts in prescribed(problem, _STARTS) for cut in cuts]
            exchanges = _EXCHANGES_PER_CLOSE_CALL
        search.evaluate(problem._least_cut)

        distinct = {peak.lev: peak for peak in (_climb(search, start) for start in starts)}
        peaks = [distinct[lev] for lev in sorted(distinct, reverse=True)[:_POLISHED_PEAKS]]
        walks = {peak: _flip_close_calls(search, peak) for peak in peaks}
        peak = max(peaks, key=lambda peak: walks[peak].lev)
        calls = peak.close_calls()
        exchanged = search._walk(
            MonteCarloWalk,
            walks[peak].cut,
            walks[peak].lev,
            calls,
            rule=Rule(),
            moves=exchanges * len(calls),
            with_replacement=False,
            exchange_share=0.75,
        )
        _climb(search, exchanged.cut)


class _Foothold:
    """A selection, and what its marginal values say about the way on."""

    def __init__(self, search: Search, cut: Selection, lev: float) -> None:
        self.cut, self.lev = cut, lev
        self._search = search
        self._trees = search.problem.free_trees
        values = search.marginal_values(cut)[self._trees]
        if values.ndim == 1:
            self._gains, self._targets = values, ~cut[self._trees]
        else:
            values[np.arange(len(values)), cut[self._trees]] = -np.inf
            self._gains, self._targets = values.max(axis=1), values.argmax(axis=1)
        self._follows_floor = search._rules.binds and values.ndim == 1

    def steps(self, how_many: int) -> Selection:
        """Selections that follow the marginal values, from one move up to all that promise gain."""
        if self._follows_floor:
            return self._steps_along_floor(how_many)
        promising = np.flatnonzero(self._gains > 0)
        promising = promising[np.argsort(-self._gains[promising], kind="stable")]
        sizes = _geometric_sizes(len(promising), how_many)
        steps = np.repeat(self.cut[np.newaxis], len(sizes), axis=0)
        for step, size in zip(steps, sizes, strict=True):
            step[self._trees[promising[:size]]] = self._targets[promising[:size]]
            if self._search._rules.binds:
                step[:] = self._search.allowed(step)
        return steps

    def close_calls(self) -> Ints:
        """The trees whose marginal values are too near 0 to trust.

        On a large stand a wrong call costs next to nothing and a check costs much, so few count.
        """
        n_trees = len(self._trees)
        how_many = min(max(40, n_trees // 4), max(1, 100_000 // self._search.problem.n_trees))
        return self._trees[np.argsort(-self._urgency(), kind="stable")[:how_many]]

    def _steps_along_floor(self, how_many: int) -> Bools:
        """Each step spends the basal area above the floor best, with a bonus for staying put."""
        urgency = -np.sort(-self._urgency())
        sizes = _geometric_sizes(int(np.count_nonzero(urgency > 0)), how_many)
        steps = np.repeat(self.cut[np.newaxis], len(sizes), axis=0)
        for step, size in zip(steps, sizes, strict=True):
            bonus = 0.999 * urgency[size - 1]
            step[self._trees] = self._knapsack(self._worth - bonus * self._direction)[0]
        return steps

    def _urgency(self) -> Floats:
        """A flip's gain per unit of basal area, less the price that the floor puts on that."""
        price = self._knapsack(self._worth)[1] if self._follows_floor else 0
        return (self._worth - price) * self._direction

    def _knapsack(self, worth: Floats) -> tuple[Bools, float]:
        """Cut the worthiest trees as far as the floor allows. The price is the next one's worth."""
        order = np.argsort(-worth, kind="stable")
        room = self._search._rules.spare_basal_area(self._search.problem.stand.must_cut)
        fitting = int(np.searchsorted(np.cumsum(self._areas[order]), room))
        cut = worth > 0
        cut[order[fitting:]] = False
        return cut, float(worth[order[fitting:]].max(initial=0))

    @functools.cached_property
    def _direction(self) -> Floats:
        return np.where(self.cut[self._trees], -1.0, 1.0)

    @functools.cached_property
    def _areas(self) -> Floats:
        return self._search.problem.at_thinning.basal_area[self._trees]

    @functools.cached_property
    def _worth(self) -> Floats:
        """What cutting brings over keeping, per unit of basal area."""
        return self._gains * self._direction / np.maximum(self._areas, 1e-12)


def _climb(
    search: Search, cut: Selection, step_sizes: int = _STEP_SIZES, max_passes: int = _MAX_PASSES
) -> _Foothold:
    here = _Foothold(search, cut, search.evaluate(cut))
    for passes in range(1, max_passes + 1):
        steps = here.steps(step_sizes)
        levs = search.evaluate(steps)
        if passes == max_passes or not np.any(levs > here.lev):
            break
        here = _Foothold(search, steps[levs.argmax()], levs.max())
    return here


def _flip_close_calls(search: Search, peak: _Foothold) -> Walk:
    return search._walk(
        HeroWalk, peak.cut, peak.lev, peak.close_calls(), shuffle=True, max_sweeps=25
    )


def _geometric_sizes(largest: int, how_many: int) -> list[int]:
    return (
        sorted({round(largest ** (i / (how_many - 1))) for i in range(how_many)}) if largest else []
    )
