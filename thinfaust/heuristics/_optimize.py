"""The one entry point to every heuristic."""

import contextlib
import secrets
import time
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thinfaust._arrays import Selection
from thinfaust._bypass import note_evaluations, tallied
from thinfaust._errors import (
    InputError,
    OutOfReachError,
    check_number,
    check_type,
    check_whole,
)
from thinfaust.heuristics._base import Heuristic
from thinfaust.heuristics._registry import Named, get_heuristic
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
        uncounted: Evaluations that the heuristic made without its search, and so beyond its budget.
    """

    cut: Selection = field(repr=False)
    lev: float
    evaluations: int
    backward_passes: int
    seconds: float
    trace: np.recarray[Any, Any] = field(repr=False)
    heuristic: Heuristic
    seed: int
    uncounted: int = 0


def optimize(
    problem: ThinningProblem,
    heuristic: Named = "auto",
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

    limits = {"max_evaluations": max_evaluations, "time_limit": time_limit}
    result = run_search(problem, heuristic, seed, start=start, progress=progress, **limits)
    note_evaluations(problem.growth, result.evaluations)  # in case this is inside another run
    if result.uncounted:
        warnings.warn(uncounted_note(heuristic.name, result.uncounted), stacklevel=2)
    return result


def uncounted_note(name: str, evaluations: int) -> str:
    return (
        f"{name} made {evaluations:,} evaluations that no budget or trace counts, so it looks "
        "cheaper than it is. Evaluate through search.evaluate, or subclass PymooHeuristic or "
        "DeapHeuristic."
    )


def run_search(problem: ThinningProblem, heuristic: Heuristic, seed: int, **options: Any) -> Result:
    """`optimize` without its checks and its warning. `options` are those of `Search`."""
    began = time.perf_counter()
    search = Search(problem, seed=seed, _minds_floor=heuristic.honours_floor, **options)
    with tallied(problem.growth) as bypassed, contextlib.suppress(SearchOver):
        if len(problem.free_trees):
            heuristic.run(search)
        else:
            search.evaluate(search.rules.least_cut)
    if search.best_cut is None and search.rules.binds and search.evaluated is not None:
        limits = "the rules" if problem.rules else "min_basal_area"
        raise OutOfReachError(f"{heuristic.name} found no selection that keeps {limits}; use auto.")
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
        uncounted=bypassed.evaluations,
    )
