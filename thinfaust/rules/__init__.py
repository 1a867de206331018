"""Whether a selection is allowed, and what the nearest is that is."""

from thinfaust.rules._basal_area import MaxRemoval, MinBasalArea
from thinfaust.rules._base import (
    AbsentThinningError,
    ForPresentThinnings,
    LinearRule,
    Rule,
    check_rules,
    rule_identity,
)
from thinfaust.rules._highs import solved_by_highs, suits_highs
from thinfaust.rules._retention import KeepLargest, KeepSpecies, MustCut, MustKeep
from thinfaust.rules._rule_set import RuleSet
from thinfaust.rules._spacing import MaxGap, MinSpacing

__all__ = [
    "AbsentThinningError",
    "ForPresentThinnings",
    "KeepLargest",
    "KeepSpecies",
    "LinearRule",
    "MaxGap",
    "MaxRemoval",
    "MinBasalArea",
    "MinSpacing",
    "MustCut",
    "MustKeep",
    "Rule",
    "RuleSet",
    "check_rules",
    "rule_identity",
    "solved_by_highs",
    "suits_highs",
]
