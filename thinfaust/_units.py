"""Conversions between the metric interface and the model's English units."""

CM_PER_INCH = 2.54
M_PER_FOOT = 0.3048
HA_PER_ACRE = 0.40468564224

BREAST_HEIGHT_FT = 4.5
BREAST_HEIGHT_M = BREAST_HEIGHT_FT * M_PER_FOOT


def years_to_breast_height(site_index_ft: float) -> float:
    """Years that a Douglas-fir seedling takes to reach breast height (Bruce 1981)."""
    return 13.25 - site_index_ft / 20
