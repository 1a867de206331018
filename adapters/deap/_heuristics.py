"""This package's DEAP algorithms as heuristics."""

from deap import base

from thinfaust.adapters._genetic import GeneticHeuristic
from thinfaust.adapters._tabu import TabuSettings
from thinfaust.adapters.deap._algorithms import steady_state_ga, tabu_search
from thinfaust.adapters.deap._bridge import DeapHeuristic
from thinfaust.rules import draw_seed


class GeneticDeap(GeneticHeuristic, DeapHeuristic):
    """`steady_state_ga` as a heuristic. It takes `GeneticSettings`' arguments and `scouts`."""

    name = "genetic-deap"

    def evolve(self, toolbox: base.Toolbox) -> None:
        population = toolbox.graded_population(self.population_size)
        steady_state_ga(population, toolbox, self, seed=draw_seed(toolbox.search.rng))


class TabuDeap(TabuSettings, DeapHeuristic):
    """`tabu_search` as a heuristic. It takes the arguments of `TabuSettings`."""

    name = "tabu-deap"
    honours_floor = True

    def evolve(self, toolbox: base.Toolbox) -> None:
        first = toolbox.individual(self.start_share)
        tabu_search([first], toolbox, self, seed=draw_seed(toolbox.search.rng))
