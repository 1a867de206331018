"""From a stand to a decision: when to thin, and how to follow or revise a cut list."""

from thinfaust.planning._plan import Plan, Timing, plan_thinning
from thinfaust.planning._revision import Revision, reoptimize
from thinfaust.planning._rule import ClassRule, MarkingRule, marking_rule
from thinfaust.planning._schedules import usual_timings

__all__ = [
    "ClassRule",
    "MarkingRule",
    "Plan",
    "Revision",
    "Timing",
    "marking_rule",
    "plan_thinning",
    "reoptimize",
    "usual_timings",
]
