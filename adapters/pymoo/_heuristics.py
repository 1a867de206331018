"""This package's pymoo algorithms as heuristics."""

from thinfaust.adapters._genetic import GeneticHeuristic
from thinfaust.adapters._tabu import TabuSettings
from thinfaust.adapters.pymoo._algorithms import SteadyStateGA, TabuSearch
from thinfaust.adapters.pymoo._bridge import PymooHeuristic
from thinfaust.adapters.pymoo._operators import RuleRepair


class GeneticPymoo(GeneticHeuristic, PymooHeuristic):
    """`SteadyStateGA` as a heuristic. It takes `GeneticSettings`' arguments and `scouts`."""

    name = "genetic-pymoo"

    def algorithm(self) -> SteadyStateGA:
        return SteadyStateGA(self, repair=RuleRepair())


class TabuPymoo(TabuSettings, PymooHeuristic):
    """`TabuSearch` as a heuristic. It takes the arguments of `TabuSettings`."""

    name = "tabu-pymoo"
    honours_floor = True

    def algorithm(self) -> TabuSearch:
        return TabuSearch(self, repair=RuleRepair())
