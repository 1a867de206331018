"""Faustmann's land expectation value."""

from collections.abc import Iterable

from thinfaust._arrays import Floats
from thinfaust._errors import check_number, check_type
from thinfaust._units import HA_PER_ACRE
from thinfaust.growth import Trees
from thinfaust.schedule import HarvestKind, Schedule, ThinAges, check_schedule
from thinfaust.stand import Stand
from thinfaust.valuation._base import Valuation, pricing_of
from thinfaust.valuation._economics import Economics
from thinfaust.valuation._pricing import Stems


class AppraisedHarvest:
    """One harvest's prices, its fixed cost per hectare, and what its dollars add to the LEV."""

    def __init__(self, valuation: Valuation, kind: HarvestKind, age: int, dollar: float) -> None:
        self.kind, self.age, self.lev_of_a_dollar = kind, age, dollar
        self.pricing = pricing_of(valuation, kind, age)
        self.fixed_cost = check_number(f"The {kind}'s cost_per_ha", valuation.cost_per_ha(kind), 0)

    def revenues(self, trees: Trees) -> Floats:
        """The net US$/ha that each record brings if it is cut."""
        return self.pricing.sale(Stems.of(trees)).net * trees.weight / HA_PER_ACRE


class Appraisal:
    """A valuation, fixed to one stand and schedule."""

    def __init__(self, stand: Stand, schedule: Schedule, valuation: Valuation) -> None:
        self.schedule, self.valuation = schedule, valuation
        planted = stand.density if stand.planting_density is None else stand.planting_density
        self.planting_cost = valuation.planting_cost_per_ha + valuation.seedling_cost * planted
        *self.thinnings, self.clearcut = self.harvests = [
            AppraisedHarvest(valuation, kind, age, self.lev_of_a_dollar(age))
            for kind, age in schedule.harvests
        ]

    def lev_of_a_dollar(self, age: int) -> float:
        """The present value of one dollar received at `age` in every rotation, for ever."""
        discount = 1 / (1 + self.valuation.discount_rate)
        return discount**age / (1 - discount**self.schedule.rotation)

    def lev(self, revenues: Iterable[float]) -> float:
        """From each harvest's net revenue per hectare."""
        harvests = zip(revenues, self.harvests, strict=True)
        return (
            sum(revenue * harvest.lev_of_a_dollar for revenue, harvest in harvests)
            - self.planting_cost * self.lev_of_a_dollar(0)
            - self.valuation.annual_cost_per_ha / self.valuation.discount_rate
        )


def appraise(
    stand: Stand, thin_age: ThinAges, rotation: int, economics: Valuation | None
) -> Appraisal:
    """From a user's arguments. The default is the paper's prices."""
    valuation = check_type("economics", economics or Economics(), Valuation)  # type: ignore[type-abstract]
    return Appraisal(stand, check_schedule(stand, thin_age, rotation), valuation)
