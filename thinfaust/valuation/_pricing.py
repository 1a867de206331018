"""A valuation as it applies to one harvest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from thinfaust._arrays import Floats, Ints
from thinfaust._units import CM_PER_INCH, M_PER_FOOT
from thinfaust.growth import Trees
from thinfaust.valuation._tarif import board_feet


class Stems(NamedTuple):
    """All that a valuation sees of some trees."""

    species: Ints
    dbh_cm: Floats
    height_m: Floats

    @classmethod
    def of(cls, trees: Trees) -> "Stems":
        return cls(trees.species, trees.dbh * CM_PER_INCH, trees.height * M_PER_FOOT)


@dataclass(frozen=True)
class Sale:
    """What one tree of each record yields if it is cut."""

    mbf: Floats
    gross: Floats
    cost: Floats

    @property
    def net(self) -> Floats:
        return self.gross - self.cost


class Pricing(ABC):
    """The prices and costs of one harvest. The kernel knows each direct subclass."""

    @abstractmethod
    def sale(self, stems: Stems) -> Sale: ...

    def standing_mbf(self, stems: Stems) -> Floats:
        """Each tree's volume, whether or not it is worth hauling."""
        inches, feet = stems.dbh_cm / CM_PER_INCH, stems.height_m / M_PER_FOOT
        return board_feet(stems.species, inches, feet) / 1000


@dataclass(frozen=True)
class VolumePricing(Pricing):
    """A price and a cost for each MBF of tarif volume. `prices` is indexed by FIA code."""

    prices: Floats
    cost: float

    def sale(self, stems: Stems) -> Sale:
        mbf = self.standing_mbf(stems)
        return Sale(mbf, mbf * self.prices[stems.species], mbf * self.cost)
