"""At which ages the harvests are."""

from dataclasses import dataclass
from typing import Literal

from thinfaust._errors import InputError, check_whole
from thinfaust.growth import STEP_YEARS
from thinfaust.stand import MAX_AGE, Stand

HarvestKind = Literal["thinning", "clearcut"]


@dataclass(frozen=True, order=True)
class Schedule:
    """The ages of the thinnings and of the clearcut, counted from planting."""

    thin_ages: tuple[int, ...]
    rotation: int

    @classmethod
    def checked(cls, stand: Stand, thin_age: int, rotation: int) -> "Schedule":
        """From a user's ages, which must lie on the stand's own steps."""
        thin_age = check_step("thin_age", thin_age, stand, earliest=stand.age)
        rotation = check_whole("rotation", rotation, 1, MAX_AGE)
        if rotation <= thin_age:
            raise InputError(
                f"rotation ({rotation}) must come after thin_age ({thin_age}); "
                f"the earliest is {thin_age + STEP_YEARS}."
            )
        rotation = check_step("rotation", rotation, stand, earliest=thin_age + STEP_YEARS)
        return cls((thin_age,), rotation)

    @property
    def harvests(self) -> list[tuple[HarvestKind, int]]:
        """The kind and age of each, in order."""
        thinnings: list[tuple[HarvestKind, int]] = [("thinning", age) for age in self.thin_ages]
        return [*thinnings, ("clearcut", self.rotation)]

    def __str__(self) -> str:
        return f"{'+'.join(map(str, self.thin_ages))}/{self.rotation}"


def check_step(name: str, age: int, stand: Stand, earliest: int) -> int:
    """Return `age` if the model stops there, or raise an error that names the nearest ages."""
    age = check_whole(name, age, 1, MAX_AGE)
    before = age - (age - stand.age) % STEP_YEARS
    if age == before and age >= earliest:
        return age
    nearest = f"{earliest}" if before < earliest else f"{before} or {before + STEP_YEARS}"
    raise InputError(
        f"{name} cannot be {age}: the stand was measured at age {stand.age} and grows from there "
        f"in steps of {STEP_YEARS} years. The nearest is {nearest}."
    )
