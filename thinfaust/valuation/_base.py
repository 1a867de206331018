"""What every valuation is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from thinfaust._errors import InputError, check_number
from thinfaust.schedule import HarvestKind
from thinfaust.species import Species
from thinfaust.valuation._pricing import Pricing

_RATE_LIMITS = {"discount_rate": (1e-4, 1), "price_growth_rate": (-0.5, 0.5)}


@dataclass(frozen=True, kw_only=True)
class Valuation(ABC):
    """What a tree nets in a harvest, and what a dollar then is worth. Money is in US$.

    Args:
        discount_rate: A real rate a year, as a fraction.
        planting_cost_per_ha, seedling_cost: Paid at age 0.
        annual_cost_per_ha: Paid every year for ever.
    """

    # The ages for which the prices hold, if not for all.
    _fitted_ages: ClassVar[dict[HarvestKind, tuple[int, int]]] = {}

    discount_rate: float = 0.04
    planting_cost_per_ha: float = 813.0
    seedling_cost: float = 0.50
    annual_cost_per_ha: float = 18.50

    def __post_init__(self) -> None:
        self._check("discount_rate", "planting_cost_per_ha", "seedling_cost", "annual_cost_per_ha")

    def cost_per_ha(self, harvest: HarvestKind) -> float:
        """The fixed cost of a harvest. A thinning pays it only if it cuts a tree."""
        return 0.0

    @abstractmethod
    def _pricing(self, harvest: HarvestKind, age: int) -> Pricing: ...

    def _assumptions(self, species: list[Species]) -> Iterator[str]:
        """What a user should know about the value of these species."""
        yield from ()

    def _check(self, *names: str, low: float = 0, high: float = 1e9) -> None:
        for name in names:
            try:
                number = check_number(
                    name, getattr(self, name), *_RATE_LIMITS.get(name, (low, high))
                )
            except InputError as error:
                hint = " Rates are fractions: 4% is 0.04." if name in _RATE_LIMITS else ""
                raise InputError(f"{error}{hint}") from None
            object.__setattr__(self, name, number)


def fitted_ages(valuation: Valuation, harvest: HarvestKind) -> tuple[int, int] | None:
    """The first and last age for which its prices hold, or None if they hold for all."""
    return valuation._fitted_ages.get(harvest)


def species_notes(valuation: Valuation, species: list[Species]) -> list[str]:
    return list(valuation._assumptions(species))
