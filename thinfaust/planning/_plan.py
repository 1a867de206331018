"""The whole decision for one stand: whether and when to thin, and which trees."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thinfaust._arrays import Bools
from thinfaust._errors import FloorOutOfReachError, InputError, ModelWarning, check_type
from thinfaust.growth import STEP_YEARS, Organon
from thinfaust.heuristics import Heuristic, Result, get_heuristic, optimize
from thinfaust.planning._revision import Previous, Revision, as_cut_list, reoptimize, with_marks_of
from thinfaust.problem import ThinningProblem
from thinfaust.schedule import check_step
from thinfaust.stand import MAX_AGE, Stand
from thinfaust.valuation import Valuation

_THIN_AGES, _ROTATIONS = (30, 45), (50, 75)  # the paper's
_LEAST_YEARS_BETWEEN = 10  # harvests, as in the paper


@dataclass(frozen=True)
class Timing:
    """The best LEV found for one pair of ages, beside that of no thinning."""

    thin_age: int
    rotation: int
    lev: float
    no_thin_lev: float


@dataclass(frozen=True, eq=False)
class Plan:
    """The best timing that was tried, and its selection.

    Attributes:
        problem: Has the chosen `thin_age` and `rotation`, and the `notes`.
        cut, lev: What the heuristic found. Follow it only if `thinning_pays`.
        no_thin_lev: At the same rotation.
        timings: All that were tried and can meet the floor.
        floor_cost: The LEV that `min_basal_area` costs at this timing, or None without one.
        revision: The changes from an earlier cut list, or None without one.
    """

    problem: ThinningProblem
    cut: Bools = field(repr=False)
    lev: float
    no_thin_lev: float
    result: Result
    timings: tuple[Timing, ...] = field(repr=False)
    floor_cost: float | None
    revision: Revision | None

    @property
    def best_unthinned(self) -> Timing:
        """A timing with the rotation that is best if the stand is not thinned."""
        return max(self.timings, key=lambda timing: timing.no_thin_lev)

    @property
    def thinning_pays(self) -> bool:
        """Whether it beats not thinning at every rotation tried, or some trees must go anyway."""
        beats = self.cut.any() and self.lev > self.best_unthinned.no_thin_lev
        return bool(beats or self.problem.stand.must_cut.any())


def plan_thinning(
    stand: Stand,
    *,
    thin_age: int | None = None,
    rotation: int | None = None,
    growth: Organon | None = None,
    economics: Valuation | None = None,
    min_basal_area: float = 0.0,
    heuristic: Heuristic | str | os.PathLike[str] = "auto",
    seed: int = 0,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    previous: Previous | None = None,
    progress: Callable[[str, int, int | None], None] | None = None,
) -> Plan:
    """Optimise at each timing, and choose the best.

    An age that is not given is searched on the stand's own steps, within the ages that the
    default prices were fitted for if the stand is young enough.

    Args:
        max_evaluations, time_limit: For each timing.
        previous: A cut list to revise; see `reoptimize`. Its timing and marks hold, unless others
            are given.
        progress: Called with the stage, the work done, and the total if it is known.
    """
    heuristic = get_heuristic(heuristic)
    check_type("stand", stand, Stand)
    if previous is not None:
        previous = as_cut_list(previous)
        stand = with_marks_of(previous, stand)
        if thin_age is None and rotation is None:
            thin_age, rotation = previous.thin_age, previous.rotation
    pairs = usual_timings(stand, thin_age, rotation)

    def solve(problem: ThinningProblem, stage: str) -> tuple[Result, Revision | None]:
        options: dict[str, Any] = {
            "seed": seed,
            "max_evaluations": max_evaluations,
            "time_limit": time_limit,
        }
        if progress and len(pairs) == 1:
            options["progress"] = lambda evaluations, _: progress(
                stage, evaluations, max_evaluations
            )
        elif progress:
            options["progress"] = lambda *_: progress("timings", len(timings), len(pairs))
        if previous is None:
            return optimize(problem, heuristic, **options), None
        revision = reoptimize(problem, previous, heuristic, **options)
        return revision.result, revision

    timings: list[Timing] = []
    best = None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # the chosen problem's notes have them
        for pair in pairs:
            try:
                problem = ThinningProblem(
                    stand, *pair, growth=growth, economics=economics, min_basal_area=min_basal_area
                )
                result, revision = solve(problem, "evaluations")
            except FloorOutOfReachError:
                if timings or pair != pairs[-1]:
                    continue
                raise  # no timing meets the floor, and the last one has the most to offer
            no_thin_lev = problem.lev(np.zeros(problem.n_trees, dtype=np.bool_))
            timings.append(Timing(*pair, (revision or result).lev, no_thin_lev))
            if best is None or timings[-1].lev > best[0].lev:
                best = timings[-1], problem, result, revision
        assert best is not None
        timing, problem, result, revision = best

        floor_cost = None
        if problem.min_basal_area:
            unbound, _ = solve(problem.replace(min_basal_area=0), "without the floor")
            floor_cost = max(0.0, unbound.lev - timing.lev)
    cut = (revision or result).cut
    return Plan(
        problem, cut, timing.lev, timing.no_thin_lev, result, tuple(timings), floor_cost, revision
    )


def usual_timings(
    stand: Stand, thin_age: int | None = None, rotation: int | None = None
) -> list[tuple[int, int]]:
    """Pairs of thinning age and rotation. For a stand aged 30 they are the paper's 23."""
    if thin_age is not None and rotation is not None:
        return [(thin_age, rotation)]
    steps = range(stand.age, MAX_AGE + 1, STEP_YEARS)
    if rotation is not None:
        rotation = check_step("rotation", rotation, stand, earliest=stand.age + STEP_YEARS)
        before = [age for age in steps if age <= rotation - _LEAST_YEARS_BETWEEN] or [stand.age]
        return [(age, rotation) for age in _within(before, _THIN_AGES)]

    thin_ages = _within(list(steps), _THIN_AGES)
    if thin_age is not None:
        thin_ages = [check_step("thin_age", thin_age, stand, earliest=stand.age)]
    pairs = [
        (age, later)
        for age in thin_ages
        for later in _within(
            [step for step in steps if step >= age + _LEAST_YEARS_BETWEEN], _ROTATIONS
        )
    ]
    if not pairs:
        raise InputError(f"The model stops at age {MAX_AGE}, which leaves no timing to search.")
    return pairs


def _within(ages: list[int], fitted: tuple[int, int]) -> list[int]:
    """Those in the fitted range, or if there are none, the three nearest to it."""
    low, high = fitted
    nearest = ages[-3:] if ages and ages[-1] < low else ages[:3]
    return [age for age in ages if low <= age <= high] or nearest
