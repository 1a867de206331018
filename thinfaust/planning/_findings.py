"""What a plan knows besides its selection. The pages show it, and search nothing themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from thinfaust.planning._conventional import Prescription
from thinfaust.planning._rule import FittedRule
from thinfaust.schedule import Schedule

HEAVIEST_THINNING = 0.6  # of the basal area; more is a harvest
TOSS_UP = 0.01  # of the LEV; the growth model's errors are larger
_LEAST_LEV_SCALE = 1000.0  # US$/ha, so that a few dollars do not count where the LEV is near 0


def matters(gain: float, lev: float) -> bool:
    return gain > TOSS_UP * max(abs(lev), _LEAST_LEV_SCALE)


class HeavierCut(NamedTuple):
    lev: float
    schedule: Schedule
    share: float  # of the basal area


class Scenario(NamedTuple):
    """The best plan if one assumption is changed, and what keeping to the advice would cost."""

    changed: Literal["discount_rate", "prices", "site_index"]
    value: float  # the rate, the factor or the metres
    best: Schedule
    lev: float
    cost: float


class Expectation(NamedTuple):
    """The gain on the whole unit and its interval, from resampling `size` of these `units`."""

    gain: float
    low: float
    high: float
    size: int
    units: Literal["plots", "records"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """Each part is empty where it does not apply.

    Attributes:
        unthinned: The LEV of a clearcut alone, by age.
        rule: At the plan's timing.
        rule_levs: Of each timing, if the rule and not the list of trees is what will be cut.
        heavier: The best that was passed over as too heavy for a thinning.
        left_heavy: Timings that lose even with such a cut, and have its LEV.
        is_too_old: For the paper's prices, so that it was valued by logs.
        earlier_by_logs: For a young stand under the paper's prices.
    """

    unthinned: Mapping[int, float] = field(default_factory=dict)
    rule: FittedRule | None = None
    rule_levs: Mapping[Schedule, float] = field(default_factory=dict)
    heavier: HeavierCut | None = None
    left_heavy: frozenset[Schedule] = frozenset()
    is_too_old: bool = False
    earlier_by_logs: Schedule | None = None
    conventional: Prescription | None = None
    common_practice: float | None = None
    scenarios: tuple[Scenario, ...] = ()
    expectation: Expectation | None = None
