"""What follows from a selection: the stand at every age, the harvests and the cash flows."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from thinfaust._arrays import Bools, Floats, frozen
from thinfaust._units import CM_PER_INCH, HA_PER_ACRE, M_PER_FOOT
from thinfaust.growth import Trees
from thinfaust.stand import basal_area_m2
from thinfaust.valuation import Appraisal, Pricing, Stems, VolumePricing

_TARIF = VolumePricing(np.zeros(0), 0)


@dataclass(frozen=True)
class Totals:
    """Sums over some trees. `mean_dbh_cm` is their arithmetic mean, or 0 if there are none."""

    trees_per_ha: float
    basal_area: float  # m²/ha
    mbf_per_ha: float
    mean_dbh_cm: float


class GrownTrees:
    """Every record at one age, as read-only arrays of shape (n_trees,) in the stand's order.

    A record that was thinned or has died out keeps its last size, and has 0 `trees_per_ha`.
    """

    def __init__(self, trees: Trees, pricing: Pricing = _TARIF) -> None:
        self._trees, self._pricing = trees, pricing
        self.dbh_cm: Floats = frozen(trees.dbh * CM_PER_INCH)
        self.height_m: Floats = frozen(trees.height * M_PER_FOOT)
        self.crown_ratio: Floats = frozen(trees.crown_ratio.copy())
        self.trees_per_ha: Floats = frozen(trees.weight / HA_PER_ACRE)

    @functools.cached_property
    def basal_area(self) -> Floats:
        """The m²/ha that each record stands for."""
        return frozen(basal_area_m2(self.dbh_cm) * self.trees_per_ha)

    @functools.cached_property
    def mbf_per_ha(self) -> Floats:
        """The Scribner volume that each record stands for."""
        return frozen(self._pricing.standing_mbf(Stems.of(self._trees)) * self.trees_per_ha)

    def totals(self, among: Bools | None = None) -> Totals:
        """Over all records, or over those where `among` is true."""
        rows = slice(None) if among is None else among
        weights = self.trees_per_ha[rows]
        return Totals(
            float(weights.sum()),
            float(self.basal_area[rows].sum()),
            float(self.mbf_per_ha[rows].sum()),
            float(np.average(self.dbh_cm[rows], weights=weights)) if weights.any() else 0.0,
        )

    def thinning_ratio(self, cut: Bools) -> float | None:
        """Mean diameter of the cut trees over that of all: above 1 is thinning from above.

        None if nothing is cut.
        """
        thinned = self.totals(cut)
        return thinned.mean_dbh_cm / self.totals().mean_dbh_cm if thinned.trees_per_ha else None


@dataclass(frozen=True)
class CashFlow:
    """One item of the budget, in US$/ha. Costs are negative."""

    item: str
    age: int | None  # None for every year
    amount: float
    lev: float  # its part of the LEV: discounted, and repeated in every rotation


@dataclass(frozen=True, eq=False)
class Projection:
    """The rotation that follows from one selection.

    Attributes:
        trees: By age, from measurement to clearcut, before any harvest at that age.
        thinned, kept: The two parts of the stand at the thinning.
        final: The clearcut.
        thinning_ratio: See `GrownTrees.thinning_ratio`.
        cash_flows: Their parts of the LEV add up to `lev`, to the kernel's rounding.
    """

    lev: float
    trees: Mapping[int, GrownTrees]
    thinned: Totals
    kept: Totals
    final: Totals
    thinning_ratio: float | None
    cash_flows: tuple[CashFlow, ...]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The main figures of M selections, as arrays of shape (M,). All are per hectare."""

    lev: Floats
    thin_mbf: Floats
    final_mbf: Floats
    thin_revenue: Floats  # net of logging costs, undiscounted
    basal_area_kept: Floats
    share_cut: Floats  # of the trees standing at the thinning
    final_mean_dbh_cm: Floats


def project(
    history: list[Trees], ages: range, cut: Bools, appraisal: Appraisal, lev: float
) -> Projection:
    thinning, clearcut = appraisal.harvests
    trees = {
        age: GrownTrees(state, clearcut.pricing) for age, state in zip(ages, history, strict=True)
    }
    at_thinning, at_clearcut = trees[thinning.age], trees[clearcut.age]
    economics = appraisal.valuation

    thin = math.fsum(thinning.revenues(at_thinning._trees)[cut])
    final = math.fsum(clearcut.revenues(at_clearcut._trees))
    once_a_rotation = [("Planting", 0, -appraisal.planting_cost)]
    if cut.any():
        once_a_rotation.append(("Thinning", thinning.age, thin - thinning.fixed_cost))
    once_a_rotation.append(("Clearcut", clearcut.age, final - clearcut.fixed_cost))
    annual = -economics.annual_cost_per_ha
    cash_flows = (
        *(
            CashFlow(item, age, amount, amount * appraisal.lev_of_a_dollar(age))
            for item, age, amount in once_a_rotation
        ),
        CashFlow("Management", None, annual, annual / economics.discount_rate),
    )
    thinned, kept = at_thinning.totals(cut), at_thinning.totals(~cut)
    ratio = at_thinning.thinning_ratio(cut)
    return Projection(lev, trees, thinned, kept, at_clearcut.totals(), ratio, cash_flows)
