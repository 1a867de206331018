"""The DEAP algorithms as heuristics, for `optimize`, `compare` and `tune`."""

import numpy as np
from deap import base

from thinfaust.adapters._genetic import GeneticHeuristic
from thinfaust.adapters._tabu import TabuSettings
from thinfaust.adapters.deap._algorithms import steady_state_ga, tabu_search
from thinfaust.adapters.deap._individual import Individual
from thinfaust.adapters.deap._toolbox import toolbox_for
from thinfaust.heuristics import Heuristic, Search


class GeneticDeap(GeneticHeuristic):
    """`steady_state_ga` as a heuristic. It takes `GeneticSettings`' arguments and `scouts`."""

    name = "genetic-deap"

    def run(self, search: Search) -> None:
        toolbox = _toolbox(search)
        population = toolbox.graded_population(self.population_size)
        for place, genes in enumerate(self._given_members(search)):
            population[place] = Individual(genes.tobytes())
        steady_state_ga(population, toolbox, self, seed=_seed(search))


class TabuDeap(TabuSettings, Heuristic):
    """`tabu_search` as a heuristic. It takes the arguments of `TabuSettings`."""

    name = "tabu-deap"
    honours_floor = True
    tuning_budget = 40.0

    def run(self, search: Search) -> None:
        toolbox = _toolbox(search)
        first = toolbox.individual(self.start_share)
        if search.start is not None:
            first = Individual(search.problem.encode(search.start).tobytes())
        tabu_search([first], toolbox, self, seed=_seed(search))


def _toolbox(search: Search) -> base.Toolbox:
    """Evaluates through the search, which keeps the budget and the trace."""
    return toolbox_for(
        search.problem,
        lambda cuts: np.reshape(search.evaluate(cuts), (-1, 1)),
        1,
        _seed(search),
        rule_set=search.rules,
    )


def _seed(search: Search) -> int:
    return int(search.rng.integers(2**63))
