"""A selection as a rule by species and diameter class, which a crew can follow without tree ids."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Bools, Floats, as_selection
from thinfaust._errors import check_number
from thinfaust._kernel import lev_of_shares
from thinfaust.problem import ThinningProblem
from thinfaust.species import Species

_PARTS = 4  # "one in four" is as fine as a crew can count


@dataclass(frozen=True)
class ClassRule:
    """Cut `share` of the trees of one species, from `low_cm` up to `high_cm` at the thinning."""

    species: Species
    low_cm: float
    high_cm: float
    share: float
    trees_per_ha: float  # standing in the class


@dataclass(frozen=True)
class MarkingRule:
    """The rule for each class, and what following it gives. Marked trees follow their marks."""

    classes: tuple[ClassRule, ...]
    lev: float
    basal_area_kept: float


def marking_rule(
    problem: ThinningProblem, cut: ArrayLike, *, class_width_cm: float = 5.0
) -> MarkingRule:
    """Round each class's share of cut trees to quarters, and adjust those while LEV rises."""
    cut = as_selection("cut", cut, problem.n_trees)
    classes = _Classes(problem, check_number("class_width_cm", class_width_cm, 0.1))
    exact = _PARTS * classes.trees_per_ha(cut) / np.maximum(classes.standing, 1e-300)
    parts = np.round(exact)
    while parts.any() and classes.basal_area_kept(parts) < problem.min_basal_area:
        parts[np.argmax(np.where(parts > 0, parts - exact, -np.inf))] -= 1  # the most rounded up

    lev, gained = classes.lev(parts), bool(cut.any())
    while gained:
        gained = False
        for place, change in itertools.product(range(len(parts)), (-1, 1)):
            trial = parts.copy()
            trial[place] += change
            allowed = 0 <= trial[place] <= _PARTS
            allowed = allowed and classes.basal_area_kept(trial) >= problem.min_basal_area
            if allowed and (trial_lev := classes.lev(trial)) > lev:
                parts, lev, gained = trial, trial_lev, True
    return MarkingRule(classes.rules(parts), lev, classes.basal_area_kept(parts))


class _Classes:
    """The unmarked trees by species and diameter. `parts` are the quarters cut of each class."""

    def __init__(self, problem: ThinningProblem, width: float) -> None:
        self._problem, self._width = problem, width
        keys = np.column_stack([problem.stand.species, problem.at_thinning.dbh_cm // width])
        self._keys, self._class_of = np.unique(
            keys.astype(np.int64)[problem.free_trees], axis=0, return_inverse=True
        )
        self.standing = self.trees_per_ha(np.ones(problem.n_trees, dtype=np.bool_))

    def trees_per_ha(self, chosen: Bools) -> Floats:
        weights = self._problem.at_thinning.trees_per_ha * chosen
        return np.bincount(self._class_of, weights[self._problem.free_trees]).astype(np.float64)

    def lev(self, parts: Floats) -> float:
        return lev_of_shares(self._problem._engine.simulator, self._shares(parts))

    def basal_area_kept(self, parts: Floats) -> float:
        return float(np.sum(self._problem.at_thinning.basal_area * (1 - self._shares(parts))))

    def rules(self, parts: Floats) -> tuple[ClassRule, ...]:
        """Neighbours with equal shares are joined, and no diameter falls between two rows."""
        rules: list[ClassRule] = []
        rows = zip(
            self._keys.tolist(), (parts / _PARTS).tolist(), self.standing.tolist(), strict=True
        )
        for (code, step), share, density in rows:
            low = step * self._width
            if rules and rules[-1].species == code:
                low = rules[-1].high_cm
                if rules[-1].share == share:
                    joined = rules.pop()
                    low, density = joined.low_cm, density + joined.trees_per_ha
            rules.append(ClassRule(Species(code), low, (step + 1) * self._width, share, density))
        return tuple(sorted(rules, key=lambda rule: list(Species).index(rule.species)))

    def _shares(self, parts: Floats) -> Floats:
        shares = self._problem.stand.must_cut.astype(np.float64)
        shares[self._problem.free_trees] = parts[self._class_of] / _PARTS
        return shares
