"""From a stand to a decision: when to thin, and how to follow or revise a cut list."""

from thinfaust.planning._advice import Advice
from thinfaust.planning._conventional import Prescription
from thinfaust.planning._decision import plan_thinning
from thinfaust.planning._findings import HEAVIEST_THINNING, TOSS_UP, Scenario, matters
from thinfaust.planning._fractions import is_cruise, is_mapped
from thinfaust.planning._plan import Plan, Timing
from thinfaust.planning._revision import Revision, reoptimize
from thinfaust.planning._rule import ClassRule, MarkingRule, marking_rule
from thinfaust.planning._sampling import CONFIDENCE
from thinfaust.planning._schedules import usual_timings

__all__ = [
    "CONFIDENCE",
    "HEAVIEST_THINNING",
    "TOSS_UP",
    "Advice",
    "ClassRule",
    "MarkingRule",
    "Plan",
    "Prescription",
    "Revision",
    "Scenario",
    "Timing",
    "is_cruise",
    "is_mapped",
    "marking_rule",
    "matters",
    "plan_thinning",
    "reoptimize",
    "usual_timings",
]
