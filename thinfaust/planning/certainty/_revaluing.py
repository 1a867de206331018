"""A plan's problem, made fit for valuing its choices under other assumptions."""

import numpy as np

from thinfaust._arrays import Floats
from thinfaust.growth import GrowthModel, members
from thinfaust.problem import ThinningProblem
from thinfaust.stand import Stand


def with_pins_as_marks(stand: Stand, problem: ThinningProblem) -> Stand:
    """Rules are slow to set up, and to value a choice only the trees that they pin matter."""
    is_free = np.isin(np.arange(stand.n_trees), problem.free_trees)
    return stand.replace(must_keep=~is_free & ~stand.must_cut)


def thinnings_skipped(model: GrowthModel, problem: ThinningProblem, fractions: Floats) -> int:
    """A model that only checks a plan takes over at the first thinning that cuts anything."""
    return 0 if model in members(problem.growth) else int(fractions.any(axis=1).argmax())
