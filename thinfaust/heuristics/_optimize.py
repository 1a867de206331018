"""The one entry point to every heuristic."""

import contextlib
import os
import secrets
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Selection
from thinfaust._errors import (
    InputError,
    OutOfReachError,
    check_number,
    check_type,
    check_whole,
)
from thinfaust.heuristics._base import Heuristic
from thinfaust.heuristics._registry import get_heuristic
from thinfaust.heuristics._search import Progress, Search, SearchOver
from thinfaust.problem import ThinningProblem


@dataclass(frozen=True, eq=False)
class Result:
    """The best selection that a run saw.

    Attributes:
        cut: Booleans with one thinning, and small integers with several.
        backward_passes: Calls for marginal values, which `evaluations` does not include.
        trace: A record array with a row for each new best: `evaluations`, `lev` and
            `backward_passes`, as they stood then.
        heuristic, seed: With these, the run can be repeated.
    """

    cut: Selection = field(repr=False)
    lev: float
    evaluations: int
    backward_passes: int
    seconds: float
    trace: np.recarray[Any, Any] = field(repr=False)
    heuristic: Heuristic
    seed: int


def optimize(
    problem: ThinningProblem,
    heuristic: Heuristic | str | os.PathLike[str] = "auto",
    *,
    seed: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    start: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Result:
    """Search for the selection with the highest land expectation value.

    Args:
        heuristic: Anything that `get_heuristic` takes.
        seed: The same seed gives the same result. Without one, a fresh one is drawn.
        max_evaluations: Never exceeded. A heuristic's own rule may stop it earlier.
        time_limit: In seconds.
        start: A selection to start from, after any changes that the rules demand.
        progress: Called often, with the evaluations made and the best LEV so far.
    """
    check_type("problem", problem, ThinningProblem)
    heuristic = get_heuristic(heuristic)
    seed = secrets.randbits(32) if seed is None else check_whole("seed", seed, 0)
    if max_evaluations is not None:
        max_evaluations = check_whole("max_evaluations", max_evaluations, 1)
    if time_limit is not None:
        time_limit = check_number("time_limit", time_limit, 0)

    began = time.perf_counter()
    search = Search(
        problem,
        seed=seed,
        max_evaluations=max_evaluations,
        time_limit=time_limit,
        start=start,
        progress=progress,
        _minds_floor=heuristic.honours_floor,
    )
    with contextlib.suppress(SearchOver):
        if len(problem.free_trees):
            heuristic.run(search)
        else:
            search.evaluate(search.rules.least_cut)
    if search.best_cut is None and problem.min_basal_area:
        raise OutOfReachError(
            f"{heuristic.name} found no selection that keeps min_basal_area; use auto."
        )
    if search.best_cut is None:
        raise InputError(f"{heuristic.name} evaluated nothing; its run must call search.evaluate.")
    return Result(
        cut=search.best_cut,
        lev=search.best_lev,
        evaluations=search.evaluations,
        backward_passes=search.backward_passes,
        seconds=time.perf_counter() - began,
        trace=search.trace,
        heuristic=heuristic,
        seed=seed,
    )
