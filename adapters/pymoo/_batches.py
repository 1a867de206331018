"""Quick ways through pymoo's per-individual bookkeeping, which costs more than an evaluation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from thinfaust.adapters._genetic import Merit


def population_of(individuals: Sequence[Individual]) -> Population:
    return np.fromiter(individuals, dtype=object, count=len(individuals)).view(Population)


def new_population(X: NDArray[Any]) -> Population:
    """What `Population.new("X", X)` gives, from copies of one blank individual."""
    blank = vars(Individual())
    individuals = [Individual.__new__(Individual) for _ in X]
    for individual, x in zip(individuals, X, strict=True):
        individual.__dict__ = dict(blank, data={}, evaluated=set())
        individual.X = x
    return population_of(individuals)


def merits(problem: Problem, individuals: Sequence[Individual]) -> list[Merit]:
    """Less constraint violation first, and then a lower objective."""
    if problem.has_constraints():
        return [(-float(one.cv), -float(one.f)) for one in individuals]
    return [(-one.F.item(),) for one in individuals]


class BatchEvaluator(Evaluator):
    """pymoo's evaluator, with a short cut for new individuals of a problem without constraints."""

    def eval(self, problem: Problem, pop: Any, *args: Any, **kwargs: Any) -> Any:
        plain = not args and kwargs.keys() <= {"algorithm"} and not problem.has_constraints()
        individuals = pop.tolist() if plain and isinstance(pop, Population) else []
        if not individuals or any(one.evaluated for one in individuals):
            return super().eval(problem, pop, *args, **kwargs)

        X = np.array([one.X for one in individuals])
        values = problem.evaluate(X, return_values_of=["F"], return_as_dictionary=True, **kwargs)
        evaluated = {*values, "G", "H"}
        for one, objectives in zip(individuals, values.pop("F"), strict=True):
            one.F = objectives
            one.evaluated |= evaluated
        if values:
            pop.set(**values)
        self.n_eval += len(individuals)
        if self.callback:
            self.callback(pop)
        return pop
