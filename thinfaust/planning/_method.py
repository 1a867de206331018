"""How a plan is searched, as against what it decides."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from thinfaust.heuristics import Heuristic
from thinfaust.io import CutList

Progress = Callable[[str, int, int | None], None]  # the stage, the work done, and the total


@dataclass(frozen=True)
class Limits:
    """The limits that apply to each search separately."""

    max_evaluations: int | None = None
    time_limit: float | None = None
    restart: bool = False


@dataclass(frozen=True, kw_only=True)
class Method:
    heuristic: Heuristic
    seed: int
    limits: Limits
    progress: Progress
    previous: CutList | None = None  # the search starts here, and keeps only changes that pay
    threads: int = 1

    def counter(self, stage: str) -> Callable[[int, float], None]:
        """A heuristic's `progress`, which shows its evaluations under this name."""
        return lambda done, _: self.progress(stage, done, self.limits.max_evaluations)


class Budget:
    """Enforces the limits on a small search outside any heuristic. Its clock starts at once."""

    def __init__(self, limits: Limits) -> None:
        self._left = limits.max_evaluations or math.inf
        self._deadline = time.perf_counter() + (limits.time_limit or math.inf)

    def pays_for_another(self) -> bool:
        self._left -= 1
        return self._left >= 0 and time.perf_counter() < self._deadline
