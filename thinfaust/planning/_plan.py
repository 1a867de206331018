"""The whole decision for one stand: whether and when to thin, and which trees."""

import math
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from thinfaust._arrays import Selection
from thinfaust._errors import (
    InputError,
    ModelWarning,
    OutOfReachError,
    check_type,
    check_whole,
)
from thinfaust.growth import Organon
from thinfaust.heuristics import Heuristic, Result, get_heuristic, optimize
from thinfaust.io import CutList
from thinfaust.planning._revision import Previous, Revision, as_cut_list, reoptimize, with_marks_of
from thinfaust.planning._schedules import (
    carried_over,
    first_schedules,
    starts_from_neighbours,
    with_further_thinnings,
)
from thinfaust.problem import ThinningProblem
from thinfaust.rules import Rule, check_rules
from thinfaust.schedule import MOST_THINNINGS, Schedule, ThinAges
from thinfaust.stand import Stand
from thinfaust.valuation import Economics, Valuation

Progress = Callable[[str, int, int | None], None]
_A_CENT = 0.01


@dataclass(frozen=True)
class Timing:
    """The best LEV found for one schedule, beside that of no thinning."""

    thin_age: int
    rotation: int
    lev: float
    no_thin_lev: float
    thin_ages: tuple[int, ...] = ()  # `thin_age` is the first

    def __post_init__(self) -> None:
        object.__setattr__(self, "thin_ages", self.thin_ages or (self.thin_age,))


@dataclass(frozen=True, eq=False)
class Plan:
    """The best timing that was tried, and its selection.

    Attributes:
        problem: Has the chosen `thin_ages` and `rotation`, and the `notes`.
        cut, lev: What the heuristic found. Follow it only if `thinning_pays`.
        no_thin_lev: At the same rotation.
        timings: All that were tried and can meet the floor and the rules.
        floor_cost: The LEV that `min_basal_area` costs at this timing, or None without one.
        rule_costs: The same for each of `problem.rules`, with the others in force.
        revision: The changes from an earlier cut list, or None without one.
        notes: What a user should know about the search itself.
    """

    problem: ThinningProblem
    cut: Selection = field(repr=False)
    lev: float
    no_thin_lev: float
    result: Result
    timings: tuple[Timing, ...] = field(repr=False)
    floor_cost: float | None
    revision: Revision | None
    notes: tuple[str, ...] = ()
    rule_costs: tuple[float, ...] = ()

    @property
    def best_unthinned(self) -> Timing:
        """A timing with the rotation that is best if the stand is not thinned."""
        return max(self.timings, key=lambda timing: timing.no_thin_lev)

    @property
    def thinning_pays(self) -> bool:
        """Whether it beats not thinning at every rotation tried, or some trees must go anyway."""
        beats = self.cut.any() and self.lev > self.best_unthinned.no_thin_lev
        return bool(beats or self.problem.violation(np.zeros_like(self.cut)))


def plan_thinning(
    stand: Stand,
    *,
    thin_age: ThinAges | None = None,
    thinnings: int | None = None,
    rotation: int | None = None,
    growth: Organon | None = None,
    economics: Valuation | None = None,
    min_basal_area: float = 0.0,
    rules: Iterable[Rule] = (),
    heuristic: Heuristic | str | os.PathLike[str] = "auto",
    seed: int = 0,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    previous: Previous | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Optimise at each timing, and choose the best.

    An age that is not given is searched on the stand's own steps, within the ages that the
    default prices were fitted for if the stand is young enough.

    Args:
        thin_age: One age, or several.
        thinnings: In place of `thin_age`: search schedules with up to this many, at least ten
            years apart. Those with more than one start from their solved neighbours.
        max_evaluations, time_limit: For each timing.
        previous: A cut list to revise; see `reoptimize`. Its marks hold, and so does each of its
            ages that is not given.
        progress: Called with the stage, the work done, and the total if it is known.
    """
    heuristic = get_heuristic(heuristic)
    check_type("stand", stand, Stand)
    if thin_age is not None and thinnings is not None:
        raise InputError("Give thin_age to fix the ages, or thinnings to search them, not both.")
    most = 1 if thinnings is None else check_whole("thinnings", thinnings, 1, MOST_THINNINGS)
    if previous is not None:
        previous = as_cut_list(previous)
        stand = with_marks_of(previous, stand)
        if thin_age is None and thinnings is None:
            thin_age = previous.thin_ages or None
        rotation = previous.rotation if rotation is None else rotation
    economics = check_type("economics", economics or Economics(), Valuation)  # type: ignore[type-abstract]
    schedules = first_schedules(stand, thin_age, rotation)
    further = with_further_thinnings(schedules, most, economics)

    planner = _Planner(
        {
            "stand": stand,
            "growth": growth,
            "economics": economics,
            "min_basal_area": min_basal_area,
            "rules": check_rules(rules),
        },
        {
            "heuristic": heuristic,
            "seed": seed,
            "max_evaluations": max_evaluations,
            "time_limit": time_limit,
        },
        previous,
        progress,
        total=len(schedules) + len(further),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # the chosen problem's notes have them
        for schedule in (*schedules, *further):
            planner.try_schedule(schedule, is_further=schedule not in schedules)
        return planner.plan(_fewer_thinnings_note(most, further))


class _Solution(NamedTuple):
    problem: ThinningProblem
    cut: Selection
    lev: float
    result: Result
    revision: Revision | None


class _Planner:
    """Solves one schedule after another. Only the best keeps its problem in memory."""

    def __init__(
        self,
        arguments: dict[str, Any],
        options: dict[str, Any],
        previous: CutList | None,
        progress: Progress | None,
        total: int,
    ) -> None:
        self._arguments, self._options, self._previous = arguments, options, previous
        self._progress, self._tried, self._total = progress, 0, total
        self._timings: dict[Schedule, Timing] = {}
        self._cuts: dict[Schedule, Selection] = {}
        self._best: _Solution | None = None
        self._refusal: InputError | None = None

    def try_schedule(self, schedule: Schedule, *, is_further: bool) -> None:
        starts = list(starts_from_neighbours(schedule, self._cuts)) if is_further else []
        solution = self._record(schedule, starts)
        self._tried += 1
        if solution is None:
            return
        used = tuple(age for k, age in enumerate(schedule.thin_ages, 1) if k in solution.cut)
        shorter = Schedule(used, schedule.rotation)
        if not is_further or shorter == schedule:
            self._offer(solution)
        elif used and solution.lev > self._lev_so_far(shorter) + _A_CENT:
            # With an empty thinning it is a plan for a shorter schedule, and a better one.
            self._offer(
                self._record(shorter, [carried_over(solution.cut, schedule.thin_ages, used)])
            )

    def plan(self, notes: tuple[str, ...]) -> Plan:
        if (best := self._best) is None:
            assert self._refusal is not None
            raise self._refusal  # of the last schedule, which has the most to offer
        problem, rules = best.problem, best.problem.rules

        def cost(stage: str, **lifted: Any) -> float:
            return max(0.0, self._solve(problem.replace(**lifted), [], stage).result.lev - best.lev)

        return Plan(
            problem,
            best.cut,
            best.lev,
            self._timings[problem._schedule].no_thin_lev,
            best.result,
            tuple(self._timings.values()),
            cost("without the floor", min_basal_area=0) if problem.min_basal_area else None,
            best.revision,
            notes,
            tuple(
                cost(f"without rule {k + 1}", rules=rules[:k] + rules[k + 1 :])
                for k in range(len(rules))
            ),
        )

    def _lev_so_far(self, schedule: Schedule) -> float:
        return self._timings[schedule].lev if schedule in self._timings else -math.inf

    def _offer(self, solution: _Solution | None) -> None:
        if solution and (self._best is None or solution.lev > self._best.lev):
            self._best = solution

    def _record(self, schedule: Schedule, starts: list[Selection]) -> _Solution | None:
        ages, rotation = schedule.thin_ages, schedule.rotation
        try:
            problem = ThinningProblem(thin_age=ages, rotation=rotation, **self._arguments)
            solution = self._solve(problem, starts, "evaluations")
        except OutOfReachError as refusal:
            self._refusal = refusal
            return None
        no_thin_lev = problem.lev(np.zeros(problem.n_trees, dtype=np.bool_))
        self._timings[schedule] = Timing(ages[0], rotation, solution.lev, no_thin_lev, ages)
        self._cuts[schedule] = solution.cut
        return solution

    def _solve(self, problem: ThinningProblem, starts: list[Selection], stage: str) -> _Solution:
        options = dict(self._options)
        if (progress := self._progress) and (self._total == 1 or self._tried == self._total):
            options["progress"] = lambda done, _: progress(stage, done, options["max_evaluations"])
        elif progress:
            options["progress"] = lambda *_: progress("timings", self._tried, self._total)
        if self._previous is not None:
            revision = reoptimize(problem, self._previous, **options)
            return _Solution(problem, revision.cut, revision.lev, revision.result, revision)
        result = optimize(problem, start=max(starts, key=problem.lev, default=None), **options)
        return _Solution(problem, result.cut, result.lev, result, None)


def _fewer_thinnings_note(most: int, further: list[Schedule]) -> tuple[str, ...]:
    reached = len(further[-1].thin_ages) if further else 1
    if reached == most:
        return ()
    return (
        f"No schedule with more than {reached} thinning{'s' * (reached > 1)} was searched, as "
        "harvests lie at least ten years apart and within the ages for which the prices hold. "
        "Give the ages to try others.",
    )
