"""Whether a selection is allowed, and what the nearest is that is."""

from thinfaust.rules._basal_area import Floor, MaxRemoval
from thinfaust.rules._base import LinearRule, Rule, check_rules
from thinfaust.rules._highs import solved_by_highs, suits_highs
from thinfaust.rules._retention import KeepLargest, KeepSpecies, MustCut, MustKeep
from thinfaust.rules._rule_set import RuleSet
from thinfaust.rules._spacing import MaxGap, MinSpacing

__all__ = [
    "Floor",
    "KeepLargest",
    "KeepSpecies",
    "LinearRule",
    "MaxGap",
    "MaxRemoval",
    "MinSpacing",
    "MustCut",
    "MustKeep",
    "Rule",
    "RuleSet",
    "check_rules",
    "solved_by_highs",
    "suits_highs",
]
