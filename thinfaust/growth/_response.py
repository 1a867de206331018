"""The growth response to thinning. It dates from the latest thinning; earlier ones enlarge it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_RELEASE_FADING = 0.2644085320  # exponential decay rate, per year
_SHOCK_FADING = 0.2268800162
_SHOCK_POWER = 0.7528887377


class Thinning(NamedTuple):
    """A thinning that took some basal area."""

    age: int
    basal_area_cut: float
    basal_area_before: float


class Response(NamedTuple):
    release: float = 0.0  # speeds up diameter growth; from 0 to 0.75
    shock: float = 0.0  # the share of its height growth that Douglas-fir loses

    @classmethod
    def at(cls, age: int, thinnings: Sequence[Thinning]) -> "Response":
        if not thinnings:
            return cls()
        years = age - thinnings[-1].age
        shock = math.pow(_intensity(thinnings, _SHOCK_FADING / _SHOCK_POWER), _SHOCK_POWER)
        return cls(
            _intensity(thinnings, _RELEASE_FADING) * math.exp(-_RELEASE_FADING * years),
            0.3197415492 * shock * math.exp(-_SHOCK_FADING * years),
        )


def _intensity(thinnings: Sequence[Thinning], fading: float) -> float:
    *earlier, latest = thinnings
    carried = sum(
        one.basal_area_cut * math.exp(-fading * (latest.age - one.age)) for one in earlier
    )
    return min(0.75, (latest.basal_area_cut + carried) / (latest.basal_area_before + carried))
