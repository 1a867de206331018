"""The thinning problem, the genetic algorithm and tabu search in DEAP's terms."""

from thinfaust.adapters._genetic import GeneticSettings
from thinfaust.adapters._tabu import TabuSettings
from thinfaust.adapters.deap._algorithms import steady_state_ga, tabu_search
from thinfaust.adapters.deap._bridge import DeapHeuristic
from thinfaust.adapters.deap._heuristics import GeneticDeap, TabuDeap
from thinfaust.adapters.deap._individual import Fitness, Individual
from thinfaust.adapters.deap._toolbox import make_toolbox

__all__ = [
    "DeapHeuristic",
    "Fitness",
    "GeneticDeap",
    "GeneticSettings",
    "Individual",
    "TabuDeap",
    "TabuSettings",
    "make_toolbox",
    "steady_state_ga",
    "tabu_search",
]
