"""Values each tree by its logs: taper, bucking, scale, grades, prices and logging costs."""

from thinfaust.valuation.logs._bucking import GRADES
from thinfaust.valuation.logs._defaults import SPECIES_KEYS
from thinfaust.valuation.logs._economics import LogEconomics

__all__ = ["GRADES", "SPECIES_KEYS", "LogEconomics"]
