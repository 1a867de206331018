"""Climbs by every tree's marginal value, in evaluations that do not grow with the stand."""

import functools
import math

import numpy as np

from thinfaust._arrays import Bools, Floats, Ints, Selection
from thinfaust.heuristics._search import Search

STEP_SIZES = 8
MAX_PASSES = 100
_OPENING_SHARES = (0.1, 0.2, 0.3, 0.45)  # of the trees


class Foothold:
    """A selection, and what its marginal values say about the way on."""

    def __init__(self, search: Search, cut: Selection, lev: float) -> None:
        self.cut, self.lev = cut, lev
        self._search = search
        self._trees = search.problem.free_trees
        self._values = values = search.marginal_values(cut)[self._trees]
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

    def with_thinning_toggled(self, digit: int) -> Selection:
        """Selections that fill this thinning if it is empty, or else one that empties it.

        Its fixed cost keeps single moves from doing either.
        """
        inside = self.cut[self._trees] == digit
        if inside.any():
            emptied = self.cut.copy()
            emptied[self._trees[inside]] = self._targets[inside]
            return self._search.allowed(emptied)[np.newaxis]
        readiest = self._trees[np.argsort(-self._values[:, digit], kind="stable")]
        filled = np.repeat(self.cut[np.newaxis], len(_OPENING_SHARES), axis=0)
        for cut, share in zip(filled, _OPENING_SHARES, strict=True):
            cut[readiest[: math.ceil(share * len(readiest))]] = digit
            cut[:] = self._search.allowed(cut)
        return filled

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


def climb(
    search: Search, cut: Selection, step_sizes: int = STEP_SIZES, max_passes: int = MAX_PASSES
) -> Foothold:
    here = Foothold(search, cut, search.evaluate(cut))
    for passes in range(1, max_passes + 1):
        steps = here.steps(step_sizes)
        levs = search.evaluate(steps)
        if passes == max_passes or not np.any(levs > here.lev):
            break
        here = Foothold(search, steps[levs.argmax()], levs.max())
    return here


def _geometric_sizes(largest: int, how_many: int) -> list[int]:
    return (
        sorted({round(largest ** (i / (how_many - 1))) for i in range(how_many)}) if largest else []
    )
