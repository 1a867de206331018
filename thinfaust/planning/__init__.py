"""From a stand to a decision: its `timing`, its `marking` rule, and its `certainty`.

`_planning.py` directs them. `Terms` says what is decided, and `Method` how it is searched.
"""

from thinfaust.planning._plan import (
    TOSS_UP,
    Expectation,
    HeavierCut,
    ModelCheck,
    Plan,
    Scenario,
    Timing,
    matters,
)
from thinfaust.planning._planning import plan_thinning
from thinfaust.planning._revision import Revision, reoptimize
from thinfaust.planning._risks import SLENDER, Risk, largest_cut, share_removed
from thinfaust.planning._terms import HEAVIEST_THINNING, is_too_old
from thinfaust.planning.certainty import CONFIDENCE, thinnings_skipped
from thinfaust.planning.marking import (
    ClassRule,
    MarkingRule,
    Prescription,
    is_cruise,
    is_mapped,
    is_marked_by_rule,
    marking_rule,
    shares_of,
)
from thinfaust.planning.timing import usual_timings

__all__ = [
    "CONFIDENCE",
    "HEAVIEST_THINNING",
    "SLENDER",
    "TOSS_UP",
    "ClassRule",
    "Expectation",
    "HeavierCut",
    "MarkingRule",
    "ModelCheck",
    "Plan",
    "Prescription",
    "Revision",
    "Risk",
    "Scenario",
    "Timing",
    "is_cruise",
    "is_mapped",
    "is_marked_by_rule",
    "is_too_old",
    "largest_cut",
    "marking_rule",
    "matters",
    "plan_thinning",
    "reoptimize",
    "share_removed",
    "shares_of",
    "thinnings_skipped",
    "usual_timings",
]
