"""A thinning problem as one of IOHexperimenter's own."""

from typing import Any

import numpy as np

from thinfaust._errors import InputError, check_type
from thinfaust.problem import ThinningProblem, rules_of
from thinfaust.tuning.comparing._ioh import function_number
from thinfaust.tuning.running import best_known, fingerprint, gap

_PENALTY = 1e6  # US$/ha; far below any LEV


def as_ioh(problem: ThinningProblem, *, relative: bool = False) -> Any:
    """An `ioh` problem that maximises LEV, with `best_known` as its optimum.

    Its binary variables are those of `problem.expand`. A selection that breaks the floor or a
    rule gets a very low value, which falls further with the violation. `relative` is as for
    `export_ioh`.
    """
    try:
        import ioh
    except ImportError:
        raise InputError('as_ioh needs ioh: in the checkout, pip install ".[ioh]".') from None
    if not len(check_type("problem", problem, ThinningProblem).free_trees):
        raise InputError("Every tree is marked, so there is no variable for ioh. Free some.")

    best = best_known(problem)
    best_lev, mark = problem.lev(best), fingerprint(problem)

    # ioh's own hard constraints return a positive penalty, which a maximiser would seek out.
    def value(variables: Any) -> float:
        cut = problem.expand(variables)
        violation = problem.violation(cut) if rules_of(problem).binds else 0
        lev = -_PENALTY * (1 + violation) if violation else problem.lev(cut)
        return float(1 - gap(lev, best_lev) if relative else lev)

    optimum = problem.encode(best).astype(np.int32).tolist(), 1.0 if relative else best_lev
    function = ioh.wrap_problem(
        value,
        # ioh keeps problems by name, and its logger makes a file name of it.
        f"thinfaust-{mark}-relative" if relative else f"thinfaust-{mark}",
        ioh.ProblemClass.INTEGER,
        dimension=len(optimum[0]),
        optimization_type=ioh.OptimizationType.MAX,
        lb=0,
        ub=1,
        calculate_objective=lambda instance, dimension: optimum,
    )
    function.set_id(function_number(mark))
    return function
