"""How sure the advice is: under other assumptions, and given the luck of a sample."""

from thinfaust.planning.certainty._sampling import CONFIDENCE, expected_gain
from thinfaust.planning.certainty._scenarios import scenarios

__all__ = ["CONFIDENCE", "expected_gain", "scenarios"]
