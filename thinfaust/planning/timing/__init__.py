"""Choosing when to thin and when to clearcut."""

from thinfaust.planning.timing._schedules import (
    a_step_away,
    ending_at,
    first_schedules,
    usual_timings,
)
from thinfaust.planning.timing._search import TimingSearch
from thinfaust.planning.timing._slow import timing_search
from thinfaust.planning.timing._solving import Solution, heaviest_share, solve
from thinfaust.planning.timing._threads import Tick, side_by_side, thread_count

__all__ = [
    "Solution",
    "Tick",
    "TimingSearch",
    "a_step_away",
    "ending_at",
    "first_schedules",
    "heaviest_share",
    "side_by_side",
    "solve",
    "thread_count",
    "timing_search",
    "usual_timings",
]
