"""Metric values as text in the reader's units."""

from dataclasses import dataclass

from thinfaust._errors import unknown_name
from thinfaust._units import CM_PER_INCH, HA_PER_ACRE, M_PER_FOOT


@dataclass(frozen=True)
class Units:
    """Each unit's name, and its size in the metric one."""

    area: str
    hectares: float
    dbh: str
    centimetres: float
    length: str
    metres: float
    class_width_cm: float

    @property
    def basal_area_unit(self) -> str:
        return f"{self.length}²/{self.area}"

    @property
    def basal_area_factor(self) -> float:
        return self.hectares / self.metres**2

    def dollars(self, per_ha: float, *, signed: bool = False) -> str:
        amount = round(per_ha * self.hectares)
        return f"{'−' if amount < 0 else '+' if signed and amount else ''}${abs(amount):,}"

    def lev(self, per_ha: float) -> str:
        return f"{self.dollars(per_ha)}/{self.area}"

    def per_area(self, per_ha: float, decimals: int = 0) -> str:
        return f"{per_ha * self.hectares:,.{decimals}f}"

    def basal_area(self, m2_per_ha: float) -> str:
        return f"{m2_per_ha * self.basal_area_factor:,.1f}"

    def diameter(self, cm: float, decimals: int = 1) -> str:
        return f"{cm / self.centimetres:.{decimals}f}"


_SYSTEMS = {
    "metric": Units("ha", 1.0, "cm", 1.0, "m", 1.0, class_width_cm=5.0),
    "english": Units(
        "acre", HA_PER_ACRE, "in", CM_PER_INCH, "ft", M_PER_FOOT, class_width_cm=2 * CM_PER_INCH
    ),
}


def units_named(name: str) -> Units:
    if name not in _SYSTEMS:
        raise unknown_name("units", name, _SYSTEMS)
    return _SYSTEMS[name]
