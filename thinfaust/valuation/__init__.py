"""What a tree nets in a harvest, and what a dollar then is worth."""

from thinfaust.valuation._economics import Appraisal, Economics, price_factors
from thinfaust.valuation._tarif import (
    CUBIC_TERMS,
    MERCHANTABLE_SPECIES,
    board_feet,
    cubic_coefficients,
)

__all__ = [
    "CUBIC_TERMS",
    "MERCHANTABLE_SPECIES",
    "Appraisal",
    "Economics",
    "board_feet",
    "cubic_coefficients",
    "price_factors",
]
