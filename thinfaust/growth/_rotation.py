"""A stand's course from measurement to clearcut."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from thinfaust._arrays import Floats
from thinfaust.growth._density_limit import DensityLimit
from thinfaust.growth._fill import filled_in
from thinfaust.growth._response import Response, Thinning
from thinfaust.growth._step import STEP_YEARS, Organon, grow
from thinfaust.growth._trees import Trees
from thinfaust.stand import Stand


def harvested_trees(
    stand: Stand, growth: Organon, shares_by_age: Mapping[int, Floats], rotation: int
) -> Iterator[Trees]:
    """What each thinning takes, and last the clearcut. Shares are of the records as measured."""
    trees = filled_in(Trees.from_stand(stand, growth.variant))
    limit = DensityLimit.at_measurement(trees) if growth.limit_density else None
    rows, standing = np.arange(stand.n_trees), np.ones(stand.n_trees)
    thinnings: list[Thinning] = []
    for age in range(stand.age, rotation, STEP_YEARS):
        unthinned = trees
        if age in shares_by_age:
            taken = np.minimum(shares_by_age[age][rows] / standing, 1)
            yield (cut := replace(trees, weight=trees.weight * taken))
            trees = replace(trees, weight=trees.weight * (1 - taken)).subset(taken < 1)
            rows, standing = rows[taken < 1], (standing * (1 - taken))[taken < 1]
            if cut.weight.any():
                thinnings.append(Thinning(age, cut.basal_area.sum(), unthinned.basal_area.sum()))
                limit = limit and limit.after_thinning(trees)
        density_seen = unthinned if age == stand.age else trees
        trees, limit = grow(trees, Response.at(age, thinnings), limit, density_seen)
    yield trees
