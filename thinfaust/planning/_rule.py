"""A selection as a rule by species and diameter class, which a crew can follow without tree ids."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Floats
from thinfaust._errors import check_number
from thinfaust._projection import GrownTrees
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
    thinning: int = 1  # which one, as in a selection


@dataclass(frozen=True)
class MarkingRule:
    """The rule for each class, and what following it gives. Trees that are not free are exempt."""

    classes: tuple[ClassRule, ...]
    lev: float
    basal_area_kept: float  # by the last thinning


def marking_rule(
    problem: ThinningProblem, cut: ArrayLike, *, class_width_cm: float = 5.0
) -> MarkingRule:
    """Round each class's share of cut trees to quarters, and adjust those while LEV rises.

    It keeps the floor and the rules on amounts, but knows nothing of where trees stand.
    """
    fractions = problem._shares(problem._selection("cut", cut))
    width = check_number("class_width_cm", class_width_cm, 0.1)
    rules: list[ClassRule] = []
    for thinning in range(len(fractions)):  # each one's classes follow from the rules before it
        classes = _Classes(problem, width, fractions, thinning)
        parts, lev = _best_parts(classes)
        fractions = classes.fractions(parts)
        rules += classes.rules(parts)
    return MarkingRule(tuple(rules), lev, classes.basal_area_kept(parts))


def _best_parts(classes: "_Classes") -> tuple[Floats, float]:
    exact = classes.exact_parts()
    parts = np.round(exact)
    while parts.any() and not classes.allows(parts):
        parts[np.argmax(np.where(parts > 0, parts - exact, -np.inf))] -= 1  # the most rounded up

    lev, gained = classes.lev(parts), classes.cuts_any
    while gained:
        gained = False
        for place, change in itertools.product(range(len(parts)), (-1, 1)):
            trial = parts.copy()
            trial[place] += change
            allowed = 0 <= trial[place] <= _PARTS and classes.allows(trial)
            if allowed and (trial_lev := classes.lev(trial)) > lev:
                parts, lev, gained = trial, trial_lev, True
    return parts, lev


class _Classes:
    """The unmarked trees at one thinning, by species and diameter.

    `parts` are the quarters cut of each class. `fractions` has a row for each thinning: how much
    it cuts of what still stands of each record.
    """

    def __init__(
        self, problem: ThinningProblem, width: float, fractions: Floats, thinning: int
    ) -> None:
        self._problem, self._width = problem, width
        self._fractions, self._thinning = fractions, thinning
        self.cuts_any = bool(fractions[thinning].any())
        self._trees = GrownTrees(problem._engine.before_thinning(thinning + 1, _shares(fractions)))
        self._rows = problem.free_trees
        if thinning:
            self._rows = self._rows[self._trees.trees_per_ha[self._rows] > 0]
        keys = np.column_stack([problem.stand.species, self._trees.dbh_cm // width])
        self._keys, self._class_of = np.unique(
            keys.astype(np.int64)[self._rows], axis=0, return_inverse=True
        )
        self.standing = self._sums(self._trees.trees_per_ha)

    def exact_parts(self) -> Floats:
        cut = self._sums(self._trees.trees_per_ha * self._fractions[self._thinning])
        return _PARTS * cut / np.maximum(self.standing, 1e-300)

    def fractions(self, parts: Floats) -> Floats:
        fractions = self._fractions.copy()
        fractions[self._thinning] = self._problem.stand.must_cut
        fractions[self._thinning, self._rows] = parts[self._class_of] / _PARTS
        return fractions

    def lev(self, parts: Floats) -> float:
        return self._problem._engine.lev_of_shares(_shares(self.fractions(parts)))

    def allows(self, parts: Floats) -> bool:
        """As far as this thinning and the earlier ones go. A rule by size can keep no spacing."""
        rules, shares = self._problem._rules, _shares(self.fractions(parts))
        shares[self._thinning + 1 :] = 0
        before, kept = self._trees.basal_area.sum(), self.basal_area_kept(parts)
        return bool(
            rules.allows_shares(shares)
            and kept >= self._problem.min_basal_area - 1e-9
            and (
                not self._thinning
                or before - kept <= min(rules.later_limits.most_removed, 1) * before
            )
        )

    def basal_area_kept(self, parts: Floats) -> float:
        return float(np.sum(self._trees.basal_area * (1 - self.fractions(parts)[self._thinning])))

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
            high = (step + 1) * self._width
            rules.append(ClassRule(Species(code), low, high, share, density, self._thinning + 1))
        return tuple(sorted(rules, key=lambda rule: list(Species).index(rule.species)))

    def _sums(self, amounts: Floats) -> Floats:
        return np.bincount(self._class_of, amounts[self._rows]).astype(np.float64)


def _shares(fractions: Floats) -> Floats:
    """What each thinning cuts of the whole record."""
    standing = np.cumprod(1 - fractions, axis=0)
    return fractions * np.vstack([np.ones(fractions.shape[1]), standing[:-1]])
