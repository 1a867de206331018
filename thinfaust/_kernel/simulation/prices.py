"""Lays out an appraisal as the arrays that the kernel reads. Values are in US$/ha of LEV."""

import numpy as np
from numpy.typing import NDArray

from thinfaust._kernel.simulation.simulator import PRICE_TERM_NAMES
from thinfaust._kernel.simulation.tables import SPECIES, by_species
from thinfaust._units import HA_PER_ACRE
from thinfaust.growth import Trees
from thinfaust.valuation import (
    CUBIC_TERMS,
    MERCHANTABLE_SPECIES,
    Appraisal,
    AppraisedHarvest,
    VolumePricing,
    cubic_coefficients,
)


class Prices:
    """All that a `Simulator` needs to value `trees`, which are in the order of its records."""

    def __init__(self, trees: Trees, appraisal: Appraisal) -> None:
        thinning, clearcut = appraisal.harvests
        self.thin_values = thinning.revenues(trees) * thinning.lev_of_a_dollar
        self.thin_cost = thinning.fixed_cost * thinning.lev_of_a_dollar
        self.clearcut = _terms(clearcut)
        self.fixed_value = appraisal.lev([0, -clearcut.fixed_cost])


def _terms(harvest: AppraisedHarvest) -> NDArray[np.float32]:
    pricing = harvest.pricing
    assert isinstance(pricing, VolumePricing)
    margin = (pricing.prices[SPECIES] - pricing.cost) * harvest.lev_of_a_dollar
    cubic = zip(CUBIC_TERMS, cubic_coefficients(SPECIES), strict=True)
    terms = {
        **{f"cubic_{term}": row for term, row in cubic},
        "merchantable": np.isin(SPECIES, MERCHANTABLE_SPECIES),
        "board_foot_value": margin / 1000 / HA_PER_ACRE,
    }
    return by_species(terms[name] for name in PRICE_TERM_NAMES)
