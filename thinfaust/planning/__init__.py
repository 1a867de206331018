"""From a stand to a decision: when to thin, and how to follow or revise a cut list."""

from thinfaust.planning._plan import Plan, Timing, plan_thinning, usual_timings
from thinfaust.planning._prices import economics_from, read_economics
from thinfaust.planning._revision import Revision, reoptimize
from thinfaust.planning._rule import ClassRule, MarkingRule, marking_rule

__all__ = [
    "ClassRule",
    "MarkingRule",
    "Plan",
    "Revision",
    "Timing",
    "economics_from",
    "marking_rule",
    "plan_thinning",
    "read_economics",
    "reoptimize",
    "usual_timings",
]
