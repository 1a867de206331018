"""The thinning problem as a pymoo problem."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary

from thinfaust._arrays import Selection
from thinfaust._errors import InputError, check_number, check_type, check_whole
from thinfaust.adapters._objectives import Objective, check_objectives, objective_values
from thinfaust.problem import ThinningProblem, rules_of


def as_rows(X: Any) -> Any:
    """A batch as an array, also if its solutions are dicts."""
    if isinstance(X, dict) or (len(X) and isinstance(X[0], dict)):
        solutions = [X] if isinstance(X, dict) else X
        return np.array([[x[f"x{place}"] for place in range(len(x))] for x in solutions])
    return np.asarray(X)


class PymooProblem(Problem):
    """Binary and vectorised: a batch is one call to the kernel.

    There is one variable for each of `problem.free_trees` and each thinning, so marked trees cannot
    be changed; `problem.expand(X)` gives the whole selection. With no marks and one thinning, `X`
    is the selection.

    Args:
        objectives: Any of "lev", "harvested_volume" (MBF/ha), "thinning_revenue" (US$/ha),
            "basal_area_kept" (m²/ha), "final_mean_dbh" (cm), "standing_carbon" (t/ha) and
            "large_trees" (over 60 cm at the clearcut, per ha), or a function from `Outcomes` to a
            number for each selection. All are maximised, so `F` holds their negatives.
        min_basal_area: A constraint on the m²/ha kept. The problem's own floor counts too.
        min_share_cut, max_share_cut: Constraints on the share of the trees cut. `G` has the
            constraints that are set, in this order, and then the violation of each of
            `problem.rules`.
        threads: For each batch.
    """

    def __init__(
        self,
        problem: ThinningProblem,
        *,
        objectives: Sequence[Objective] = ("lev",),
        min_basal_area: float = 0.0,
        min_share_cut: float = 0.0,
        max_share_cut: float = 1.0,
        threads: int = 1,
    ) -> None:
        check_type("problem", problem, ThinningProblem)
        if check_number("min_basal_area", min_basal_area, 0) > problem.min_basal_area:
            problem = problem.replace(min_basal_area=min_basal_area)
        self.problem = problem
        self._variables_per_tree = len(problem.thin_ages)
        self.objectives = check_objectives(objectives)
        self._threads = check_whole("threads", threads, 1)
        least = check_number("min_share_cut", min_share_cut, 0, 1)
        most = check_number("max_share_cut", max_share_cut, least, 1)
        # An outcome, its limit, and the sign that makes a breach positive.
        self._constraints = [
            *[("basal_area_kept", problem.min_basal_area, -1)] * (problem.min_basal_area > 0),
            *[("share_cut", least, -1)] * (least > 0),
            *[("share_cut", most, 1)] * (most < 1),
        ]
        super().__init__(
            n_var=len(problem.free_trees) * self._variables_per_tree,
            n_obj=len(self.objectives),
            n_ieq_constr=len(self._constraints) + len(problem.rules),
            xl=0,
            xu=1,
            vtype=bool,
        )

    @functools.cached_property
    def vars(self) -> dict[str, Binary]:
        """For `MixedVariableGA` and its like, whose solutions are dicts in this order."""
        return {f"x{place}": Binary() for place in range(self.n_var)}

    def _evaluate(self, X: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        cuts = self._selections(X)
        problem, breaches = self.problem, []
        if self.objectives == ("lev",) and not self._constraints:
            out["F"] = -problem.lev(cuts, threads=self._threads)
        else:
            outcomes = problem.outcomes(cuts, threads=self._threads)
            out["F"] = -objective_values(self.objectives, outcomes)
            breaches = [
                sign * (getattr(outcomes, name) - limit) for name, limit, sign in self._constraints
            ]
        if rules_of(problem).binds or problem.rules:
            violations = iter(rules_of(problem).violations(cuts).T)
            if problem.min_basal_area:  # the rules allow for rounding, and have the last word
                below = next(violations) > 0
                breaches[0] = np.where(below, breaches[0].clip(min=1e-12), breaches[0].clip(max=0))
            breaches += [next(violations) for _ in problem.rules]
        if breaches:
            out["G"] = breaches

    def _selections(self, X: ArrayLike) -> Selection:
        try:
            return self.problem.expand(as_rows(X))
        except InputError as error:
            raise InputError(
                f"PymooProblem is binary, but {error} Give the algorithm "
                "sampling=BinaryRandomSampling(), crossover=UniformCrossover() or "
                "TwoPointCrossover(), and mutation=BitflipMutation(), and keep any starting "
                "population's dtype bool."
            ) from None
