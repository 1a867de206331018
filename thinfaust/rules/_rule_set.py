"""All that binds the searches of one problem: the marks, and the floor on basal area."""

import math
from typing import Any

import numpy as np

from thinfaust._arrays import Bools, Floats, Ints, Selection, by_thinning, frozen, row_sums
from thinfaust._errors import FloorOutOfReachError
from thinfaust._kernel import Engine
from thinfaust._projection import GrownTrees
from thinfaust.schedule import Schedule
from thinfaust.stand import Stand

_ROUNDING = 1e-10  # lets a floor of exactly what is there be met
_KERNEL_ROUNDING = 1e-5


class RuleSet:
    """Attributes:
    free_trees: The rows that carry no mark.
    binds: Whether anything besides the marks limits the selection.
    least_share_kept: The floor at later thinnings, as a share of the basal area at the first.
    """

    def __init__(
        self, stand: Stand, schedule: Schedule, engine: Engine, trees: GrownTrees, floor: float
    ) -> None:
        self._stand, self._ages, self._engine = stand, schedule.thin_ages, engine
        self._basal_area, total = trees.basal_area, float(trees.basal_area.sum())
        self.free_trees: Ints = frozen(np.flatnonzero(~(stand.must_keep | stand.must_cut)))
        self._has_marks = len(self.free_trees) < stand.n_trees
        self.binds = floor > 0
        self._most_to_cut = total - floor + _ROUNDING if floor else math.inf
        self.least_share_kept = floor / max(total, 1e-300) + _KERNEL_ROUNDING if floor else -1
        if floor > (most := float(trees.basal_area[~stand.must_cut].sum())):
            marked = " besides the trees that must be cut" if stand.must_cut.any() else ""
            raise FloorOutOfReachError(
                f"min_basal_area is {floor:.2f} m²/ha, but at age {self._ages[0]} "
                f"the stand has only {most:.2f} m²/ha{marked}. Lower it, or thin later."
            )

    def with_marks(self, cuts: Selection) -> Selection:
        """The selections, with marked trees set as their marks say."""
        if not self._has_marks:
            return cuts
        stand = self._stand
        return np.where(stand.must_keep | stand.must_cut, stand.must_cut, cuts)

    def spare_basal_area(self, cuts: Selection) -> Any:
        """What each selection keeps above the floor at the first thinning."""
        return self._most_to_cut - row_sums(cuts == 1, self._basal_area)

    def allows(self, cuts: Selection, basal_areas: Floats | None = None) -> Bools:
        """For each of a batch that obeys the marks. `basal_areas` saves simulating it again."""
        allowed: Bools = self.spare_basal_area(cuts) >= 0
        if len(self._ages) == 1 or not self.binds:
            return allowed
        if basal_areas is None:
            basal_areas = self._engine.evaluate(cuts).basal_areas
        before, cut = basal_areas[:, 1:].T
        allowed &= np.all((cut == 0) | (before - cut >= self.least_share_kept), axis=0)
        return allowed

    def nearest_allowed(self, cut: Selection, rng: np.random.Generator) -> Selection:
        """A copy that obeys the marks, and keeps random further trees if the floor needs them."""
        cut = self.with_marks(cut).copy()
        self._give_back(cut, 1, -self.spare_basal_area(cut), self._basal_area, rng)
        for digit in range(2, len(self._ages) * self.binds + 1):
            shares = by_thinning(cut, len(self._ages)).astype(float)
            areas = GrownTrees(self._engine.before_thinning(digit, shares)).basal_area
            floor = (self.least_share_kept + _KERNEL_ROUNDING) * self._basal_area.sum()
            self._give_back(cut, digit, floor - areas[cut != digit].sum(), areas, rng)
        return cut

    def _give_back(
        self, cut: Selection, digit: int, lack: float, areas: Floats, rng: np.random.Generator
    ) -> None:
        if lack > 0:
            trees = rng.permutation(self.free_trees[cut[self.free_trees] == digit])
            cut[trees[: np.searchsorted(np.cumsum(areas[trees]), lack) + 1]] = 0
