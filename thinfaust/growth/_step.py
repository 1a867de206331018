"""The growth model's options, and one five-year step."""

from dataclasses import dataclass, replace

import numpy as np

from thinfaust._errors import InputError, unknown_name
from thinfaust.growth._competition import Competition
from thinfaust.growth._crowns import receded_crown_ratio
from thinfaust.growth._density_limit import DensityLimit
from thinfaust.growth._diameter import diameter_growth
from thinfaust.growth._height import height_growth
from thinfaust.growth._mortality import death_log_odds, surviving_weight
from thinfaust.growth._response import Response
from thinfaust.growth._trees import Trees

STEP_YEARS = 5
VARIANTS = ("nwo", "smc")


@dataclass(frozen=True, kw_only=True)
class Organon:
    """The growth model's options. The defaults are the paper's.

    Args:
        variant: "nwo" for northwest Oregon, or "smc" for the Stand Management Cooperative's.
        limit_density: Add the mortality that holds a stand to a maximum size-density line.
    """

    variant: str = "nwo"
    limit_density: bool = False

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise unknown_name("ORGANON variant", self.variant, VARIANTS)
        if self.limit_density not in (True, False):
            raise InputError(f"limit_density must be True or False, not {self.limit_density!r}.")


def grow(
    trees: Trees, response: Response, limit: DensityLimit | None, density_seen: Trees
) -> tuple[Trees, DensityLimit | None]:
    """The trees five years on, and the density limit, if any, for the next step."""
    if not len(trees.dbh):
        return trees, limit
    competition = Competition.among(trees)
    dbh_growth = diameter_growth(trees, competition, response.release)
    log_odds = death_log_odds(trees, competition)
    if limit is not None:
        shift, limit = limit.step(density_seen, trees, trees.dbh + dbh_growth, log_odds)
        log_odds += shift
    weight = surviving_weight(trees, log_odds)

    # A record that dies out still grows in that step, except for a minor species' height.
    alive = trees.weight > 0
    grows_taller = np.where(trees.is_major, alive, weight > 0)
    grown = replace(
        trees,
        dbh=trees.dbh + dbh_growth * alive,
        height=trees.height + height_growth(trees, dbh_growth, response.shock) * grows_taller,
        weight=weight,
    )
    return replace(grown, crown_ratio=receded_crown_ratio(trees, competition, grown)), limit
