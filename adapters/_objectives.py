"""What the adapters can maximise."""

from collections.abc import Callable, Sequence

from thinfaust._arrays import Floats
from thinfaust._errors import InputError, unknown_name
from thinfaust._outcomes import Outcomes

OBJECTIVES: dict[str, Callable[[Outcomes], Floats]] = {
    "lev": lambda outcomes: outcomes.lev,
    "harvested_volume": lambda outcomes: outcomes.thin_mbf + outcomes.final_mbf,
    "thinning_revenue": lambda outcomes: outcomes.thin_revenue,
    "basal_area_kept": lambda outcomes: outcomes.basal_area_kept,
    "final_mean_dbh": lambda outcomes: outcomes.final_mean_dbh_cm,
    "standing_carbon": lambda outcomes: outcomes.standing_carbon,
}


def check_objectives(objectives: Sequence[str]) -> tuple[str, ...]:
    names = (objectives,) if isinstance(objectives, str) else tuple(objectives)
    if not names:
        raise InputError(f"objectives is empty. Choose from: {', '.join(OBJECTIVES)}.")
    for name in names:
        if name not in OBJECTIVES:
            raise unknown_name("objective", name, OBJECTIVES)
    return names
