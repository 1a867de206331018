"""The steady-state genetic algorithm and tabu search as pymoo algorithms."""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival
from pymoo.core.termination import Termination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.util.display.single import SingleObjectiveOutput

from thinfaust._arrays import as_selections
from thinfaust._errors import InputError, check_type
from thinfaust.adapters._genes import width_of
from thinfaust.adapters._genetic import GeneticSettings, Merit
from thinfaust.adapters._tabu import TabuMemory, TabuSettings
from thinfaust.adapters.pymoo._batches import BatchEvaluator, merits, new_population, population_of
from thinfaust.adapters.pymoo._operators import (
    DiversityReplacement,
    FlipNeighbourhood,
    FlipSwapMutation,
    GradedSampling,
    RuleRepair,
    ShareSampling,
    UniformSelection,
    thinning_problem,
)


class _OwnRule(Termination):
    def _update(self, algorithm: "_BinaryAlgorithm") -> float:
        return algorithm.own_progress


class _BinaryAlgorithm(Algorithm):
    """Reports the best ever seen, and meets an "n_eval" termination exactly."""

    def __init__(
        self,
        usual_sampling: Sampling,
        sampling: Sampling | np.ndarray | None,
        start: ArrayLike | None,
        termination: Any,
        seed: int | None,
    ) -> None:
        if isinstance(sampling, np.ndarray):  # pymoo's way to give a start
            if start is not None:
                raise InputError("Give the first selections as start or as sampling, not both.")
            start = sampling.get("X") if isinstance(sampling, Population) else sampling
            sampling = None
        super().__init__(
            termination=termination or _OwnRule(),
            seed=seed,
            output=SingleObjectiveOutput(),
            evaluator=BatchEvaluator(),
        )
        self.sampling = sampling or usual_sampling
        self.start = start
        self.own_progress = 0.0
        self._best: tuple[Merit, Population] | None = None

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        if problem.n_obj != 1 or problem.n_var < 1:
            raise InputError(
                f"{type(self).__name__} needs one objective and at least one variable, not "
                f"{problem.n_obj} and {problem.n_var}. For several objectives use NSGA2."
            )

    def _first_population(self, size: int) -> Population:
        X = self.sampling(self.problem, size, random_state=self.random_state).get("X")
        if self.start is not None:
            given = np.atleast_2d(as_selections("start", self.start, self.problem.n_var))[:size]
            X[: len(given)] = given
        return self._affordable(
            self._repaired(new_population(as_selections("The sample", X, self.problem.n_var)))
        )

    def _repaired(self, infills: Population, **hints: Any) -> Population:
        if thinning_problem(self.problem) is None:
            return infills
        return RuleRepair()(self.problem, infills, random_state=self.random_state, **hints)

    def _affordable(self, infills: Population) -> Population:
        budget = min(getattr(self.termination, "n_max_evals", None) or sys.maxsize, sys.maxsize)
        return infills[: max(1, int(budget) - self.evaluator.n_eval)]

    def _note_best(self, infills: Population) -> list[Merit]:
        found = merits(self.problem, infills.tolist())
        if self._best is None or max(found) > self._best[0]:
            self._best = max(found), population_of([infills[found.index(max(found))]])
        return found

    def _set_optimum(self) -> None:
        self.opt = self._best and self._best[1]


class SteadyStateGA(_BinaryAlgorithm):
    """The paper's genetic algorithm, for any binary problem with one objective.

    One pymoo iteration is one batch of `settings.matings_per_batch` matings. Without a
    `termination`, here or in `minimize`, it stops by the settings' own rules.

    Args:
        sampling, selection, crossover, mutation, survival: pymoo operators in place of the paper's.
        start: One or more selections to put in the first population. An array given as `sampling`
            does the same.
    """

    def __init__(
        self,
        settings: GeneticSettings | None = None,
        *,
        sampling: Sampling | np.ndarray | None = None,
        selection: Selection | None = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        survival: Survival | None = None,
        start: ArrayLike | None = None,
        termination: Any = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(GradedSampling(), sampling, start, termination, seed)
        self.settings = settings = check_type(
            "settings", settings or GeneticSettings(), GeneticSettings
        )
        self.selection = selection or UniformSelection()
        self.crossover = crossover or UniformCrossover(prob=1.0)
        self.mutation = mutation or FlipSwapMutation(
            settings.flip_probability, settings.swap_probability
        )
        self.survival = survival or DiversityReplacement()
        self.matings_made = 0

    def _initialize_infill(self) -> Population:
        return self._first_population(self.settings.population_size)

    def _initialize_advance(self, infills: Population, **kwargs: Any) -> None:
        self._note_best(infills)

    def _infill(self) -> Population:
        problem, settings = self.problem, self.settings
        context = {"random_state": self.random_state, "algorithm": self}
        strength = settings.mutation_strength(
            self.matings_made // settings.matings + 1, problem.n_var
        )
        parents = self.selection(
            problem, self.pop, self._batch(), self.crossover.n_parents, **context
        )
        children = self.crossover(problem, parents, **context)
        return self._affordable(
            self._repaired(self.mutation(problem, children, strength=strength, **context))
        )

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        settings = self.settings
        self._note_best(infills)
        self.pop: Population = self.survival.do(
            self.problem,
            Population.merge(self.pop, infills),
            n_survive=len(self.pop),
            random_state=self.random_state,
            algorithm=self,
        )
        self.matings_made += self._batch()
        generations, part = divmod(self.matings_made, settings.matings)
        if not part:
            converged = settings.has_converged([one.F for one in self.pop])
            self.own_progress = (
                1 if converged else generations / settings.generations(self.problem.n_var)
            )

    def _batch(self) -> int:
        left_in_generation = self.settings.matings - self.matings_made % self.settings.matings
        return min(self.settings.matings_per_batch, left_in_generation)


class TabuSearch(_BinaryAlgorithm):
    """The paper's tabu search, for any binary problem with one objective.

    One pymoo iteration is one step, or a part of one past 2,000 variables. `pop` is the current
    solution. Without a `termination`, here or in `minimize`, it takes the settings' own steps.

    Args:
        sampling, neighbourhood: pymoo operators in place of the paper's.
        start: The selection to start from.
    """

    def __init__(
        self,
        settings: TabuSettings | None = None,
        *,
        sampling: Sampling | np.ndarray | None = None,
        neighbourhood: Operator | None = None,
        start: ArrayLike | None = None,
        termination: Any = None,
        seed: int | None = None,
    ) -> None:
        self.settings = check_type("settings", settings or TabuSettings(), TabuSettings)
        super().__init__(
            ShareSampling(self.settings.start_share), sampling, start, termination, seed
        )
        self.neighbourhood = neighbourhood or FlipNeighbourhood()

    def _initialize_infill(self) -> Population:
        return self._first_population(1)

    def _initialize_advance(self, infills: Population, **kwargs: Any) -> None:
        (merit,) = self._note_best(infills)
        self._memory: TabuMemory[Individual] = TabuMemory(
            self.settings,
            self.problem.n_var,
            infills[0],
            merit,
            self.random_state,
            width_of(self.problem),
        )

    def _infill(self) -> Population:
        current, flips = self._memory.current, self._memory.next_flips()
        neighbours = self.neighbourhood(
            self.problem, current, flips, random_state=self.random_state
        )
        return self._affordable(self._repaired(neighbours, before=current.X))

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        undone = []
        if thinning_problem(self.problem):
            undone = np.flatnonzero(
                (infills.get("X") == self._memory.current.X).all(axis=1)
            ).tolist()
        self._memory.consider(infills, self._note_best(infills), undone)
        self.pop = population_of([self._memory.current])
        self.own_progress = self._memory.is_stuck or self._memory.steps_taken / self.settings.steps(
            self.problem.n_var
        )
