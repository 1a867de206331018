"""What the algorithms need of pymoo's populations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from thinfaust.adapters._genetic import Merit, ranked


def population_of(individuals: Sequence[Individual]) -> Population:
    return np.fromiter(individuals, dtype=object, count=len(individuals)).view(Population)


def new_population(X: NDArray[Any]) -> Population:
    """What `Population.new("X", X)` gives, in a third of the time."""
    return population_of([Individual(X=x.copy()) for x in X])


def told(infills: Population | Individual | None) -> list[Individual]:
    """What pymoo's `tell` was given, as a list. It may be a batch, one individual, or None."""
    return (
        [infills] if isinstance(infills, Individual) else [] if infills is None else list(infills)
    )


def merits(problem: Problem, individuals: Sequence[Individual]) -> list[Merit]:
    """Each individual's sort key: less violation wins, then a lower objective. NaN comes last."""
    objectives = [-one.F.item() for one in individuals]
    if not problem.has_constraints():
        return [ranked((objective,)) for objective in objectives]
    return [
        ranked(
            (-math.inf if math.isnan(objective) else 0.0 if one.feas else -float(one.cv), objective)
        )
        for one, objective in zip(individuals, objectives, strict=True)
    ]
