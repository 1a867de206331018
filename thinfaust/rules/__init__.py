"""Whether a selection is allowed, and what the nearest is that is."""

from thinfaust.rules._rule_set import RuleSet

__all__ = ["RuleSet"]
