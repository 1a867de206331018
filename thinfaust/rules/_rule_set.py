"""All that binds the searches of one problem: the marks, and the floor on basal area."""

import math
from typing import Any

import numpy as np

from thinfaust._arrays import Bools, Floats, Ints, frozen, row_sums
from thinfaust._errors import FloorOutOfReachError
from thinfaust.stand import Stand

_ROUNDING = 1e-10  # lets a floor of exactly what is there be met


class RuleSet:
    """Attributes:
    free_trees: The rows that carry no mark.
    binds: Whether anything besides the marks limits the selection.
    """

    def __init__(self, stand: Stand, thin_age: int, basal_area: Floats, floor: float) -> None:
        self._stand, self._basal_area = stand, basal_area
        self.free_trees: Ints = frozen(np.flatnonzero(~(stand.must_keep | stand.must_cut)))
        self._has_marks = len(self.free_trees) < stand.n_trees
        self.binds = floor > 0
        self._most_to_cut = float(basal_area.sum()) - floor + _ROUNDING if floor else math.inf
        if floor > (most := float(basal_area[~stand.must_cut].sum())):
            marked = " besides the trees that must be cut" if stand.must_cut.any() else ""
            raise FloorOutOfReachError(
                f"min_basal_area is {floor:.2f} m²/ha, but at age {thin_age} "
                f"the stand has only {most:.2f} m²/ha{marked}. Lower it, or thin later."
            )

    def with_marks(self, cuts: Bools) -> Bools:
        """The selections, with marked trees set as their marks say."""
        stand = self._stand
        return (cuts | stand.must_cut) & ~stand.must_keep if self._has_marks else cuts

    def spare_basal_area(self, cuts: Bools) -> Any:
        """What each selection keeps above the floor."""
        return self._most_to_cut - row_sums(cuts, self._basal_area)

    def allows(self, cuts: Bools) -> Any:
        """For each selection, which already obeys the marks."""
        return self.spare_basal_area(cuts) >= 0

    def nearest_allowed(self, cut: Bools, rng: np.random.Generator) -> Bools:
        """A copy that obeys the marks, and keeps random further trees if the floor needs them."""
        cut = self.with_marks(cut).copy()
        if (spare := self.spare_basal_area(cut)) < 0:
            trees = rng.permutation(self.free_trees[cut[self.free_trees]])
            gained = np.cumsum(self._basal_area[trees])
            cut[trees[: np.searchsorted(gained, -spare) + 1]] = False
        return cut
