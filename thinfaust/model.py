"""A whole rotation in plain float64 NumPy: the definition that the kernel must match."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Floats
from thinfaust._errors import InputError
from thinfaust.growth import STEP_YEARS, DensityLimit, Organon, Thinning, Trees, filled_in, grow
from thinfaust.stand import Stand
from thinfaust.valuation import Appraisal, Economics, Valuation, appraise

__all__ = ["Economics", "Organon", "reference_lev"]


def reference_lev(
    stand: Stand,
    cut: ArrayLike,
    *,
    thin_age: int,
    rotation: int,
    growth: Organon | None = None,
    economics: Valuation | None = None,
) -> float:
    """What `ThinningProblem.lev` computes, in float64 and about a thousand times more slowly.

    `cut` may also hold fractions: the share of each record's trees that is cut.
    """
    shares = np.asarray(cut, dtype=np.float64)
    if shares.shape != (stand.n_trees,) or not np.all((shares >= 0) & (shares <= 1)):
        raise InputError(f"cut needs one value from 0 to 1 for each of the {stand.n_trees} trees.")
    appraisal = appraise(stand, thin_age, rotation, economics)
    thinned, kept = simulate(stand, shares, appraisal, growth or Organon())
    thinning, clearcut = appraisal.harvests
    return appraisal.lev(
        [
            float(thinning.revenues(thinned).sum() - thinning.fixed_cost * shares.any()),
            float(clearcut.revenues(kept[-1]).sum() - clearcut.fixed_cost),
        ]
    )


def simulate(
    stand: Stand, cut: Floats, appraisal: Appraisal, growth: Organon
) -> tuple[Trees, list[Trees]]:
    """The trees that are thinned, and those that are kept after each step from then on."""
    (thin_age,), rotation = appraisal.schedule.thin_ages, appraisal.schedule.rotation
    trees = filled_in(Trees.from_stand(stand, growth.variant))
    limit = DensityLimit.at_measurement(trees) if growth.limit_density else None
    for _ in range(stand.age, thin_age, STEP_YEARS):
        trees, limit = grow(trees, Thinning(), limit, trees)

    thinned = replace(trees, weight=trees.weight * cut)
    kept = replace(trees, weight=trees.weight * (1 - cut)).subset(cut < 1)
    share = float(thinned.basal_area.sum() / max(trees.basal_area.sum(), 1e-300))
    if limit is not None and cut.any():
        limit = limit.after_thinning(kept)

    history = []
    for age in range(thin_age, rotation, STEP_YEARS):
        thinning = Thinning(share, years_ago=age - thin_age)
        kept, limit = grow(kept, thinning, limit, density_seen=trees if age == stand.age else kept)
        history.append(kept)
    return thinned, history
