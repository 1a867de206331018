"""Tabu search's settings and memory, for both frameworks."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from thinfaust.adapters._genetic import Merit
from thinfaust.heuristics import Parameters, Range, count, parameter

_Solution = TypeVar("_Solution")
_BYTES_PER_BATCH = 4_000_000  # a full neighbourhood takes N² bytes, so large ones come in parts


@dataclass(frozen=True, kw_only=True)
class TabuSettings(Parameters):
    """Tabu search's parameters. The defaults are the paper's.

    Args:
        start_share: The probability that a tree starts cut.
        steps_factor: It takes `factor × N / ln N` steps with the full neighbourhood.
        neighbourhood_share: The share of the flips, drawn at random, that a step evaluates. The
            steps grow in number as it shrinks, so that the evaluations stay the same.
        least_tenure, tenure_per_tree: A flipped tree is tabu for `least_tenure` to
            `tenure_per_tree × N` steps.
        random_tenure: If false, always for the longest of those.
    """

    start_share: float = parameter(0.5, 0, 1, search=Range(0.01, 1, log=True, or_zero=True))
    steps_factor: float = parameter(4.25, effort=Range(0.02, 4.25, log=True))
    neighbourhood_share: float = parameter(1.0, 1e-6, 1, search=Range(0.02, 1, log=True))
    least_tenure: int = parameter(2)
    tenure_per_tree: float = parameter(0.1, 0, 10, search=Range(0.005, 0.5, log=True))
    random_tenure: bool = parameter(True, search=True)

    def steps(self, n_variables: int) -> int:
        """How many steps a run has.

        Args:
            n_variables: The problem's number of binary variables.
        """
        full_steps = self.steps_factor * n_variables / math.log(max(n_variables, 2))
        return max(1, math.floor(full_steps / self.neighbourhood_share))


class TabuMemory(Generic[_Solution]):
    """Says which flips to evaluate, and which of the neighbours to move to."""

    def __init__(
        self,
        settings: TabuSettings,
        n_variables: int,
        first: _Solution,
        merit: Merit,
        rng: np.random.Generator,
        width: int = 1,
    ) -> None:
        self.current = self.best = first
        self.steps_taken = self._undone_in_a_row = 0
        self._settings = settings
        self._rng = rng
        self._best_merit = self._merit_to_beat = merit
        self._width = width  # variables for each tree, which are tabu together
        self._tabu_until = [0] * (n_variables // width)
        self._untried: list[int] = []
        self._choice: tuple[tuple[float, Merit], int, _Solution] | None = None

    @property
    def is_stuck(self) -> bool:
        """Whether the rules seem to allow no move at all."""
        return self._undone_in_a_row >= 3 * len(self._tabu_until) * self._width

    def next_flips(self) -> list[int]:
        """The step's flips, or the next part of them."""
        n_variables = len(self._tabu_until) * self._width
        if not self._untried:
            size = count(self._settings.neighbourhood_share * n_variables)
            order = self._rng.permutation(n_variables) if size < n_variables else np.arange(size)
            self._untried = order[:size].tolist()
        return self._untried[: max(1, _BYTES_PER_BATCH // n_variables)]

    def skip(self, flips: Collection[int]) -> None:
        """Leave these out of the step."""
        self._untried = [flip for flip in self._untried if flip not in flips]

    def consider(
        self,
        neighbours: Sequence[_Solution],
        merits: Sequence[Merit],
        undone: Collection[int] = (),
        flips: Sequence[int] | None = None,
    ) -> None:
        """Take the results of some flips, and move if they complete the step.

        Args:
            undone: The positions of the neighbours that a repair turned into the current solution.
            flips: By default the first of `next_flips`.
        """
        flips = self._untried[: len(merits)] if flips is None else flips
        self.skip(set(flips))
        # Allowed flips rank by merit. Tabu ones come after them, the first to expire first.
        ranks: list[tuple[float, Merit]] = [
            (
                0
                if merit > self._merit_to_beat
                else min(0, self.steps_taken - self._tabu_until[flip // self._width]),
                merit,
            )
            for flip, merit in zip(flips, merits, strict=True)
        ]
        for place in undone:
            ranks[place] = -math.inf, merits[place]
        self._undone_in_a_row = (
            self._undone_in_a_row + len(undone) if len(undone) == len(merits) else 0
        )
        first = max(range(len(ranks)), key=ranks.__getitem__)
        if self._choice is None or ranks[first] > self._choice[0]:
            self._choice = ranks[first], flips[first], neighbours[first]
        if merits[first] > self._best_merit:
            self.best, self._best_merit = neighbours[first], merits[first]
        if not self._untried:
            _, flip, self.current = self._choice
            self.steps_taken += 1
            self._tabu_until[flip // self._width] = self.steps_taken + self._tenure()
            self._choice, self._merit_to_beat = None, self._best_merit

    def _tenure(self) -> int:
        least = self._settings.least_tenure
        most = max(least, count(self._settings.tenure_per_tree * len(self._tabu_until)))
        return int(self._rng.integers(least, most + 1)) if self._settings.random_tenure else most
