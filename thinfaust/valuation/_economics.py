"""Prices, costs and Faustmann's land expectation value."""

from dataclasses import dataclass, fields

import numpy as np

from thinfaust._arrays import Floats, Ints
from thinfaust._errors import InputError, check_number
from thinfaust.species import Species

_LIMITS = {
    "discount_rate": (1e-4, 1),
    "price_growth_rate": (-0.5, 0.5),
    "thin_price_per_year": (-1e9, 1e9),
    "final_price_per_year": (-1e9, 1e9),
}


@dataclass(frozen=True, kw_only=True)
class Economics:
    """Prices and costs in US$. The defaults are those of West, Sessions and Strimbu (2021).

    Douglas-fir harvested at stand age A sells for
    `(price + price_per_year × A) × (1 + price_growth_rate)^A` per MBF.

    Args:
        discount_rate, price_growth_rate: Real rates a year, as fractions.
        thin_price, thin_price_per_year: The price line of thinned wood.
        final_price, final_price_per_year: The price line at the clearcut.
        thin_cost_per_mbf, thin_cost_per_ha: Paid only if a tree is cut.
        final_cost_per_mbf, final_cost_per_ha: Paid at the clearcut.
        planting_cost_per_ha, seedling_cost: Paid at age 0.
        annual_cost_per_ha: Paid every year for ever.
        grand_fir_price_factor, hemlock_price_factor, redcedar_price_factor, alder_price_factor:
            The other merchantable species' prices, as multiples of Douglas-fir's.
    """

    discount_rate: float = 0.04
    price_growth_rate: float = 0.01
    thin_price: float = 453.67
    thin_price_per_year: float = 2.776
    thin_cost_per_mbf: float = 275.0
    thin_cost_per_ha: float = 148.0
    final_price: float = 567.56
    final_price_per_year: float = 0.365
    final_cost_per_mbf: float = 250.0
    final_cost_per_ha: float = 247.0
    planting_cost_per_ha: float = 813.0
    seedling_cost: float = 0.50
    annual_cost_per_ha: float = 18.50
    grand_fir_price_factor: float = 1.0
    hemlock_price_factor: float = 1.0
    redcedar_price_factor: float = 1.0
    alder_price_factor: float = 1.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            try:
                number = check_number(name, getattr(self, name), *_LIMITS.get(name, (0, 1e9)))
            except InputError as error:
                hint = " Rates are fractions: 4% is 0.04." if name.endswith("rate") else ""
                raise InputError(f"{error}{hint}") from None
            object.__setattr__(self, name, number)


def price_factors(economics: Economics) -> dict[Species, float]:
    """Each merchantable species' price as a multiple of Douglas-fir's."""
    return {
        Species.DOUGLAS_FIR: 1.0,
        Species.GRAND_FIR: economics.grand_fir_price_factor,
        Species.WESTERN_HEMLOCK: economics.hemlock_price_factor,
        Species.WESTERN_REDCEDAR: economics.redcedar_price_factor,
        Species.RED_ALDER: economics.alder_price_factor,
    }


@dataclass(frozen=True)
class Appraisal:
    """The economics of one stand and timing, per hectare."""

    economics: Economics
    thin_age: int
    rotation: int
    planting_density: float

    @property
    def planting_cost(self) -> float:
        economics = self.economics
        return economics.planting_cost_per_ha + economics.seedling_cost * self.planting_density

    def thin_margin(self, species: Ints) -> Floats:
        """Price less logging cost of one MBF of thinned wood."""
        economics = self.economics
        price = economics.thin_price + economics.thin_price_per_year * self.thin_age
        return self._prices(species, price, self.thin_age) - economics.thin_cost_per_mbf

    def final_margin(self, species: Ints) -> Floats:
        """Price less logging cost of one MBF at the clearcut."""
        economics = self.economics
        price = economics.final_price + economics.final_price_per_year * self.rotation
        return self._prices(species, price, self.rotation) - economics.final_cost_per_mbf

    def lev_of_a_dollar(self, age: int) -> float:
        """The present value of one dollar received at `age` in every rotation, for ever."""
        discount = 1 / (1 + self.economics.discount_rate)
        return discount**age / (1 - discount**self.rotation)

    def lev(self, thin_revenue: float, final_revenue: float) -> float:
        """From the net revenue of the two harvests."""
        return (
            thin_revenue * self.lev_of_a_dollar(self.thin_age)
            + final_revenue * self.lev_of_a_dollar(self.rotation)
            - self.planting_cost * self.lev_of_a_dollar(0)
            - self.economics.annual_cost_per_ha / self.economics.discount_rate
        )

    def _prices(self, species: Ints, price: float, age: int) -> Floats:
        factors = np.zeros(max(Species) + 1)
        for code, factor in price_factors(self.economics).items():
            factors[code] = factor
        return factors[species] * price * (1 + self.economics.price_growth_rate) ** age
