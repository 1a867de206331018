"""The pymoo algorithms as heuristics, for `optimize`, `compare` and `tune`."""

from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from thinfaust._arrays import Bools
from thinfaust.adapters._genetic import GeneticHeuristic
from thinfaust.adapters._tabu import TabuSettings
from thinfaust.adapters.pymoo._algorithms import SteadyStateGA, TabuSearch
from thinfaust.adapters.pymoo._operators import RuleRepair
from thinfaust.heuristics import Heuristic, Search


class GeneticPymoo(GeneticHeuristic):
    """`SteadyStateGA` as a heuristic. It takes `GeneticSettings`' arguments and `scouts`."""

    name = "genetic-pymoo"

    def run(self, search: Search) -> None:
        start = members if len(members := self._given_members(search)) else None
        _minimize(search, SteadyStateGA(self, start=start, repair=RuleRepair()))


class TabuPymoo(TabuSettings, Heuristic):
    """`TabuSearch` as a heuristic. It takes the arguments of `TabuSettings`."""

    name = "tabu-pymoo"
    honours_floor = True
    tuning_budget = 40.0

    def run(self, search: Search) -> None:
        start = None if search.start is None else search.problem.encode(search.start)
        _minimize(search, TabuSearch(self, start=start, repair=RuleRepair()))


class _SearchProblem(Problem):
    """Evaluates through the search, which keeps the budget and the trace."""

    def __init__(self, search: Search) -> None:
        self._variables_per_tree = len(search.problem.thin_ages)
        super().__init__(
            n_var=len(search.problem.free_trees) * self._variables_per_tree, xl=0, xu=1, vtype=bool
        )
        self._search, self.problem, self.rules = search, search.problem, search.rules

    def _evaluate(self, X: Bools, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = -self._search.evaluate(self._search.problem.expand(X))


def _minimize(search: Search, algorithm: Algorithm) -> None:
    seed = int(search.rng.integers(2**63))
    minimize(_SearchProblem(search), algorithm, seed=seed, copy_algorithm=False)
