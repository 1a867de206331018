"""A whole rotation in plain float64 NumPy: the definition that the kernel must match."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Floats
from thinfaust._errors import InputError, check_whole
from thinfaust._units import HA_PER_ACRE
from thinfaust.growth import STEP_YEARS, DensityLimit, Organon, Thinning, Trees, filled_in, grow
from thinfaust.stand import MAX_AGE, Stand
from thinfaust.valuation import Appraisal, Economics, board_feet

__all__ = ["Economics", "Organon", "reference_lev"]


def reference_lev(
    stand: Stand,
    cut: ArrayLike,
    *,
    thin_age: int,
    rotation: int,
    growth: Organon | None = None,
    economics: Economics | None = None,
) -> float:
    """What `ThinningProblem.lev` computes, in float64 and about a thousand times more slowly.

    `cut` may also hold fractions: the share of each record's trees that is cut.
    """
    shares = np.asarray(cut, dtype=np.float64)
    if shares.shape != (stand.n_trees,) or not np.all((shares >= 0) & (shares <= 1)):
        raise InputError(f"cut needs one value from 0 to 1 for each of the {stand.n_trees} trees.")
    appraisal = appraise(stand, thin_age, rotation, economics or Economics())
    thinned, kept = simulate(stand, shares, appraisal, growth or Organon())
    thin = mbf_per_ha(thinned) @ appraisal.thin_margin(thinned.species)
    final = mbf_per_ha(kept[-1]) @ appraisal.final_margin(kept[-1].species)
    return appraisal.lev(
        float(thin - appraisal.economics.thin_cost_per_ha * shares.any()),
        float(final - appraisal.economics.final_cost_per_ha),
    )


def simulate(
    stand: Stand, cut: Floats, appraisal: Appraisal, growth: Organon
) -> tuple[Trees, list[Trees]]:
    """The trees that are thinned, and those that are kept after each step from then on."""
    trees = filled_in(Trees.from_stand(stand, growth.variant))
    limit = DensityLimit.at_measurement(trees) if growth.limit_density else None
    for _ in range(stand.age, appraisal.thin_age, STEP_YEARS):
        trees, limit = grow(trees, Thinning(), limit, trees)

    thinned = replace(trees, weight=trees.weight * cut)
    kept = replace(trees, weight=trees.weight * (1 - cut)).subset(cut < 1)
    share = float(thinned.basal_area.sum() / max(trees.basal_area.sum(), 1e-300))
    if limit is not None and cut.any():
        limit = limit.after_thinning(kept)

    history = []
    for age in range(appraisal.thin_age, appraisal.rotation, STEP_YEARS):
        thinning = Thinning(share, years_ago=age - appraisal.thin_age)
        kept, limit = grow(kept, thinning, limit, density_seen=trees if age == stand.age else kept)
        history.append(kept)
    return thinned, history


def mbf_per_ha(trees: Trees) -> Floats:
    """The volume that each record stands for."""
    return board_feet(trees.species, trees.dbh, trees.height) / 1000 * trees.weight / HA_PER_ACRE


def appraise(stand: Stand, thin_age: int, rotation: int, economics: Economics) -> Appraisal:
    """Check the timing against the stand's own steps, and fix the economics to it."""
    thin_age = check_step("thin_age", thin_age, stand, earliest=stand.age)
    rotation = check_whole("rotation", rotation, 1, MAX_AGE)
    if rotation <= thin_age:
        raise InputError(
            f"rotation ({rotation}) must come after thin_age ({thin_age}); "
            f"the earliest is {thin_age + STEP_YEARS}."
        )
    rotation = check_step("rotation", rotation, stand, earliest=thin_age + STEP_YEARS)
    planted = stand.density if stand.planting_density is None else stand.planting_density
    return Appraisal(economics, thin_age, rotation, planted)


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
