"""The user's limits on a run, applied to the small searches that are no heuristic's."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    max_evaluations: int | None = None
    time_limit: float | None = None


class Budget:
    """One search's share, which begins when this is made."""

    def __init__(self, limits: Limits) -> None:
        self._left = limits.max_evaluations or math.inf
        self._deadline = time.perf_counter() + (limits.time_limit or math.inf)

    def pays_for_another(self) -> bool:
        self._left -= 1
        return self._left >= 0 and time.perf_counter() < self._deadline
