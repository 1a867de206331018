"""Hero: flip each tree in turn, and keep the flips that raise LEV."""

from dataclasses import dataclass
from typing import ClassVar

from thinfaust.heuristics._base import Heuristic, Range, parameter
from thinfaust.heuristics._registry import register_heuristic
from thinfaust.heuristics._search import Search


@dataclass(frozen=True, kw_only=True)
class _Hero(Heuristic):
    """Sweeps over the trees until a sweep brings no gain.

    Args:
        start_share: The probability that a tree starts cut.
        neighbour_exchanges: Also try swapping each tree's fate with those of its eight nearest
            neighbours: on the map under a spacing rule, and otherwise in diameter.
        max_sweeps: It stops after so many, even if the last still gained.
    """

    honours_floor = True
    tuning_budget = 25.0
    _shuffles: ClassVar[bool]

    start_share: float = parameter(0.5, 0, 1, search=True)
    max_sweeps: int = parameter(25, 1, effort=Range(1, 25, log=True))
    neighbour_exchanges: bool = parameter(False, search=True)

    def run(self, search: Search) -> None:
        cut = search.first_selection(self.start_share)
        lev = search.evaluate(cut)
        search.hero(
            cut,
            lev,
            shuffle=self._shuffles,
            max_sweeps=self.max_sweeps,
            neighbour_exchanges=self.neighbour_exchanges,
        )


@register_heuristic
class HeroSequential(_Hero):
    """Sweeps over the trees in row order.

    Parameters: `start_share`, `max_sweeps` and `neighbour_exchanges`.
    """

    name = "hero-sequential"
    _shuffles = False


@register_heuristic
class HeroStochastic(_Hero):
    """Sweeps in a new random order each time. Its parameters are those of `HeroSequential`."""

    name = "hero-stochastic"
    _shuffles = True
