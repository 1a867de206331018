"""The clearcut alone, which needs no search and may come at once."""

from collections.abc import Iterable

import numpy as np

from thinfaust._projection import Projection, project
from thinfaust.engines import choose_path, grow_unthinned
from thinfaust.growth import STEP_YEARS, GrowthModel, Trees, organon_behind
from thinfaust.schedule import Schedule
from thinfaust.stand import MAX_AGE, Stand
from thinfaust.valuation import Appraisal, Valuation, fitted_ages

_FIRST_LOOK, _YEARS_FURTHER = 75, 20
_LATEST_ROTATION = 150


def last_age(stand: Stand) -> int:
    """Where a search stops widening, since wood that never pays would always be cut later."""
    return min(MAX_AGE, max(_LATEST_ROTATION, stand.age + 30))


def unthinned_levs(
    stand: Stand, growth: GrowthModel, valuation: Valuation, rotations: Iterable[int]
) -> dict[int, float]:
    """At those of these ages that lie on the stand's steps."""
    rotations = set(rotations)
    history = _history(stand, growth, max(stand.age, *rotations, 0))
    ages = sorted(rotations & history.keys())
    return {age: _lev(_appraisal(stand, valuation, age), history[age]) for age in ages}


def every_clearcut(stand: Stand, growth: GrowthModel, valuation: Valuation) -> dict[int, float]:
    """The LEV at each age for which the prices hold. If at all, until the best has passed."""
    steps = range(stand.age, last_age(stand) + 1, STEP_YEARS)
    if fitted := fitted_ages(valuation, "clearcut"):
        ages = [age for age in steps if fitted[0] <= age <= fitted[1]]
        return unthinned_levs(stand, growth, valuation, ages)
    levs: dict[int, float] = {}
    until = max(_FIRST_LOOK, stand.age + _YEARS_FURTHER)
    while ages := [age for age in steps if age <= until and age not in levs]:
        levs |= unthinned_levs(stand, growth, valuation, ages)
        until = max(levs, key=levs.__getitem__) + _YEARS_FURTHER
    return levs


def unthinned_projection(
    stand: Stand, growth: GrowthModel, valuation: Valuation, rotation: int, lev: float
) -> Projection:
    history, appraisal = _history(stand, growth, rotation), _appraisal(stand, valuation, rotation)
    return project(history, np.zeros((0, stand.n_trees)), appraisal, lev)


def _history(stand: Stand, growth: GrowthModel, rotation: int) -> dict[int, Trees]:
    trees = grow_unthinned(stand, rotation, organon_behind(growth), choose_path(None))
    return dict(zip(range(stand.age, rotation + 1, STEP_YEARS), trees, strict=True))


def _appraisal(stand: Stand, valuation: Valuation, rotation: int) -> Appraisal:
    return Appraisal(stand, Schedule((), rotation), valuation)


def _lev(appraisal: Appraisal, trees: Trees) -> float:
    clearcut = appraisal.clearcut
    return float(appraisal.lev([clearcut.revenues(trees).sum() - clearcut.fixed_cost]))
