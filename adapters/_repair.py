"""Repairs binary variables so that their selection obeys a problem's rules."""

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Bools
from thinfaust.problem import ThinningProblem
from thinfaust.rules import RuleSet


def repaired(
    problem: ThinningProblem,
    rules: RuleSet,
    variables: ArrayLike,
    rng: np.random.Generator,
    before: ArrayLike | None = None,
) -> Bools:
    """A copy of a batch. Trees that differ from `before` are changed back only if they must be."""
    genes = np.array(variables, dtype=np.bool_, ndmin=2)
    if not rules.binds:
        return genes
    cuts = problem.expand(genes)
    origin = None if before is None else problem.expand(before)
    for row in np.flatnonzero(~rules.allows(cuts)):
        protected = None if origin is None else cuts[row] != origin
        genes[row] = problem.encode(rules.nearest_allowed(cuts[row], rng, protected))
    return genes
