"""Lays out a stand, its coefficients and its prices as the arrays that the kernel reads."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thinfaust._arrays import Floats
from thinfaust._kernel.simulation.simulator import COEFFICIENT_NAMES, SPECIES_SLOTS
from thinfaust._units import BREAST_HEIGHT_FT, HA_PER_ACRE
from thinfaust.growth import (
    OLD_ALDER_SURVIVAL,
    AlderCurve,
    DouglasFirCurve,
    HemlockCurve,
    Trees,
    base_intercept,
    death_intercept,
    growth_intercept,
    profile_slenderness_cap,
    takes_roots,
)
from thinfaust.model import mbf_per_ha
from thinfaust.species import Species
from thinfaust.valuation import CUBIC_TERMS, MERCHANTABLE_SPECIES, Appraisal, cubic_coefficients

RECORD = np.dtype(
    [
        *((name, np.int32) for name in ("row", "species")),
        *((name, np.float32) for name in ("dbh", "height", "crown_ratio", "weight")),
        *((name, np.float64) for name in ("basal_area_share", "thin_value")),
    ]
)
_SPECIES = np.array(list(Species), dtype=np.int64)
_CURVE_POINTS = 4096  # straight lines between them are as exact as single precision


@dataclass(frozen=True)
class Curve:
    """A function of height, at evenly spaced points."""

    values: NDArray[np.float32]
    lowest: float
    points_per_foot: float

    @classmethod
    def through(cls, heights: Floats, values: Floats) -> "Curve":
        return cls(_padded(values), heights[0], (len(heights) - 1) / (heights[-1] - heights[0]))


class Tables:
    """Everything that a `Simulator` reads. Values are in US$/ha of LEV."""

    def __init__(self, trees: Trees, appraisal: Appraisal) -> None:
        economics = appraisal.economics
        self.records = _records(trees, appraisal)
        self.coefficients = _coefficients(trees.variant, trees.site_index, appraisal)
        self.douglas_fir_growth = _douglas_fir_growth(trees.site_index)
        self.hemlock_age, self.hemlock_heights, self.hemlock_ceiling = _hemlock(trees.site_index)
        self.alder_site_index = AlderCurve.site_index_from(trees.site_index)
        self.old_alder_survival = OLD_ALDER_SURVIVAL
        self.pure = trees.variant == "nwo" and bool(trees.are(Species.DOUGLAS_FIR).all())
        self.fixed_value = appraisal.lev(0, -economics.final_cost_per_ha)
        self.thin_cost = economics.thin_cost_per_ha * appraisal.lev_of_a_dollar(appraisal.thin_age)


def _records(trees: Trees, appraisal: Appraisal) -> NDArray[Any]:
    """Sorted by species and then height, so that a vector's trees take the same branches."""
    records = np.empty(len(trees.dbh), RECORD)
    slots = np.zeros(max(Species) + 1, dtype=np.int32)
    slots[_SPECIES] = range(len(_SPECIES))
    revenue = mbf_per_ha(trees) * appraisal.thin_margin(trees.species)
    records["row"] = np.arange(len(records))
    records["species"] = slots[trees.species]
    records["dbh"] = trees.dbh
    records["height"] = trees.height
    records["crown_ratio"] = trees.crown_ratio
    records["weight"] = trees.weight
    records["basal_area_share"] = trees.basal_area / max(trees.basal_area.sum(), 1e-300)
    records["thin_value"] = revenue * appraisal.lev_of_a_dollar(appraisal.thin_age)
    return records[np.lexsort((trees.dbh, -trees.height, records["species"]))]


def _coefficients(variant: str, site_index: float, appraisal: Appraisal) -> NDArray[np.float32]:
    ones = np.ones(len(_SPECIES))
    one_of_each = Trees(variant, site_index, _SPECIES, ones, ones, ones, ones)
    margin = appraisal.final_margin(_SPECIES) * appraisal.lev_of_a_dollar(appraisal.rotation)
    cubic = zip(CUBIC_TERMS, cubic_coefficients(_SPECIES), strict=True)
    derived = {
        "growth_intercept": growth_intercept(one_of_each),
        "death_intercept": death_intercept(one_of_each),
        "death_takes_roots": takes_roots(one_of_each),
        "base_intercept": base_intercept(one_of_each),
        "profile_slenderness_cap": profile_slenderness_cap(_SPECIES),
        "merchantable": one_of_each.are(*MERCHANTABLE_SPECIES),
        "board_foot_value": margin / 1000 / HA_PER_ACRE,
        **{f"cubic_{term}": row for term, row in cubic},
    }
    table = np.zeros((len(COEFFICIENT_NAMES), SPECIES_SLOTS), dtype=np.float32)
    for row, name in zip(table, COEFFICIENT_NAMES, strict=True):
        values = derived[name] if name in derived else getattr(one_of_each.coefficients, name)
        row[: len(_SPECIES)] = values
    return table


@functools.lru_cache(maxsize=16)
def _douglas_fir_growth(site_index: float) -> Curve:
    curve = DouglasFirCurve(site_index)
    heights = np.linspace(BREAST_HEIGHT_FT, curve.asymptote, _CURVE_POINTS)
    return Curve.through(heights, curve.height_in_five_years(heights) - heights)


@functools.lru_cache(maxsize=16)
def _hemlock(site_index: float) -> tuple[Curve, NDArray[np.float32], float]:
    curve = HemlockCurve(site_index)
    heights = np.linspace(curve.heights[0], curve.heights[-1], 4 * _CURVE_POINTS)
    ages = np.interp(heights, curve.heights, np.arange(len(curve.heights)))
    return Curve.through(heights, ages), _padded(curve.heights_five_years_on), curve.ceiling


def _padded(values: Floats) -> NDArray[np.float32]:
    """The kernel reads every point together with the next one."""
    return np.append(values, values[-1]).astype(np.float32)
