"""The rules, which say whether a selection is allowed, and the repair of one that is not."""

from thinfaust.rules._basal_area import MaxRemoval, MinBasalArea
from thinfaust.rules._base import (
    AbsentThinningError,
    ForPresentThinnings,
    LinearRule,
    Rule,
    check_rules,
    rule_identity,
)
from thinfaust.rules._feasibility import ClashError
from thinfaust.rules._highs import solved_by_highs, suits_highs
from thinfaust.rules._retention import KeepLargest, KeepSpecies, MustCut, MustKeep
from thinfaust.rules._rule_set import RuleSet, draw_seed
from thinfaust.rules._spacing import MaxGap, MinSpacing

# The rules that a file can store, because their fields describe them fully.
STORABLE_RULES: dict[str, type[Rule]] = {
    kind.__name__: kind
    for kind in (KeepLargest, KeepSpecies, MaxGap, MaxRemoval, MinBasalArea, MinSpacing)
}

__all__ = [
    "STORABLE_RULES",
    "AbsentThinningError",
    "ClashError",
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
    "draw_seed",
    "rule_identity",
    "solved_by_highs",
    "suits_highs",
]
