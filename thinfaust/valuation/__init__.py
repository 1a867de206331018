"""What a tree nets in a harvest, and what a dollar then is worth."""

from thinfaust.valuation._appraisal import Appraisal, AppraisedHarvest, appraise
from thinfaust.valuation._base import Valuation, fitted_ages, species_notes
from thinfaust.valuation._economics import Economics
from thinfaust.valuation._pricing import Pricing, Stems, VolumePricing
from thinfaust.valuation._tarif import CUBIC_TERMS, MERCHANTABLE_SPECIES, cubic_coefficients

__all__ = [
    "CUBIC_TERMS",
    "MERCHANTABLE_SPECIES",
    "Appraisal",
    "AppraisedHarvest",
    "Economics",
    "Pricing",
    "Stems",
    "Valuation",
    "VolumePricing",
    "appraise",
    "cubic_coefficients",
    "fitted_ages",
    "species_notes",
]
