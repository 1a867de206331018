"""A selection as a rule by species and diameter class, which a crew can follow without tree ids."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Floats, Ints, Selection
from thinfaust._errors import check_number
from thinfaust._projection import GrownTrees
from thinfaust.planning._bands import PARTS, BandSearch
from thinfaust.planning._budget import Budget, Limits
from thinfaust.planning._fractions import OneThinning, is_cruise, shares_of
from thinfaust.problem import ThinningProblem, engine_of
from thinfaust.species import Species

_CLASS_WIDTH_CM = 5.0
_LEAST_SAMPLE_TREES = 3  # in a band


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


class FittedRule(NamedTuple):
    rule: MarkingRule
    fractions: Floats
    is_allowed: bool


def marking_rule(
    problem: ThinningProblem, cut: ArrayLike, *, class_width_cm: float = _CLASS_WIDTH_CM
) -> MarkingRule:
    """Cut a number of quarters in each of a few diameter bands, to come near the selection's LEV.

    A species has up to three bands, and more only if each gains 0.25% of LEV. In a cruise a band
    rests on at least three records. The rule keeps the floor and the rules on amounts, but knows
    nothing of where trees stand.
    """
    width = check_number("class_width_cm", class_width_cm, 0.1)
    return fit_rule(problem, engine_of(problem).selection("cut", cut), 1, Limits(), width).rule


def fit_rule(
    problem: ThinningProblem,
    cut: Selection,
    most_removed: float,
    limits: Limits,
    width: float = _CLASS_WIDTH_CM,
) -> FittedRule:
    fractions, budget = engine_of(problem).shares(cut), Budget(limits)
    rules: list[ClassRule] = []
    is_allowed = True
    for index in range(len(fractions)):  # each one's classes follow from the rules before it
        thinning = OneThinning(problem, fractions, index, most_removed)
        classes = _Classes(thinning, width)
        parts = classes.best_parts(fractions[index], budget)
        taken = classes.taken(parts)
        fractions, is_allowed = thinning.fractions(taken), is_allowed and thinning.allows(taken)
        rules += classes.rules(parts)
    rule = MarkingRule(tuple(rules), thinning.lev(taken), thinning.basal_area_kept(taken))
    return FittedRule(rule, fractions, is_allowed)


def followed(rule: MarkingRule, problem: ThinningProblem, free: Ints, otherwise: Floats) -> Floats:
    """The fractions that it cuts of other trees: of the `free` rows; the rest are `otherwise`."""
    fractions, species = otherwise.copy(), problem.stand.species
    for index, row in enumerate(fractions):
        trees = GrownTrees(engine_of(problem).before_thinning(index + 1, shares_of(fractions)))
        row[free], seen = 0, set()
        for band in (band for band in rule.classes if band.thinning == index + 1):
            low = band.low_cm if band.species in seen else 0  # the outer bands are open
            row[free[(species[free] == band.species) & (trees.dbh_cm[free] >= low)]] = band.share
            seen.add(band.species)
    return fractions


class _Classes:
    """The free trees at one thinning, by species and diameter."""

    def __init__(self, thinning: OneThinning, width: float) -> None:
        self._thinning, self._width = thinning, width
        keys = np.column_stack([thinning.problem.stand.species, thinning.trees.dbh_cm // width])
        self._keys, class_of = np.unique(
            keys.astype(np.int64)[thinning.rows], axis=0, return_inverse=True
        )
        self._class_of = class_of.ravel()  # NumPy 2.0.0 gives it as a column

    def taken(self, parts: Ints) -> Floats:
        return parts[self._class_of] / PARTS

    def best_parts(self, fractions: Floats, budget: Budget) -> Ints:
        thinning, basal_area = self._thinning, self._thinning.trees.basal_area
        search = BandSearch(
            self._keys[:, 0],
            np.bincount(self._class_of),
            self._sums(basal_area),
            _LEAST_SAMPLE_TREES if is_cruise(thinning.problem.stand) else 1,
            lambda parts: thinning.lev(self.taken(parts)),
            lambda parts: thinning.allows(self.taken(parts)),
        )
        exact = PARTS * self._sums(basal_area * fractions) / np.maximum(search.basal_areas, 1e-300)
        return search.best(exact, budget)

    def rules(self, parts: Ints) -> tuple[ClassRule, ...]:
        """Neighbours with equal shares are joined, and no diameter falls between two rows."""
        rules: list[ClassRule] = []
        standing = self._sums(self._thinning.trees.trees_per_ha)
        rows = zip(self._keys.tolist(), (parts / PARTS).tolist(), standing.tolist(), strict=True)
        for (code, step), share, density in rows:
            low = step * self._width
            if rules and rules[-1].species == code:
                low = rules[-1].high_cm
                if rules[-1].share == share:
                    joined = rules.pop()
                    low, density = joined.low_cm, density + joined.trees_per_ha
            high, digit = (step + 1) * self._width, self._thinning.index + 1
            rules.append(ClassRule(Species(code), low, high, share, density, digit))
        return tuple(sorted(rules, key=lambda rule: list(Species).index(rule.species)))

    def _sums(self, amounts: Floats) -> Floats:
        return np.bincount(self._class_of, amounts[self._thinning.rows]).astype(np.float64)
