"""Solves one schedule after another, and remembers the best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thinfaust._arrays import Selection
from thinfaust._errors import InputError, OutOfReachError
from thinfaust.heuristics import Heuristic, Result, optimize
from thinfaust.io import CutList
from thinfaust.planning._budget import Limits
from thinfaust.planning._findings import Findings, HeavierCut
from thinfaust.planning._fractions import is_marked_by_rule
from thinfaust.planning._plan import Plan, Timing
from thinfaust.planning._revision import Revision, reoptimize
from thinfaust.planning._rule import FittedRule, fit_rule
from thinfaust.planning._schedules import carried_over, starts_from_neighbours
from thinfaust.problem import ThinningProblem
from thinfaust.rules import MaxRemoval
from thinfaust.schedule import Schedule

Progress = Callable[[str, int, int | None], None]
_A_CENT = 0.01


@dataclass(frozen=True, kw_only=True)
class Method:
    """How each schedule is solved.

    Attributes:
        most_removed: The share of the basal area that a thinning may take. Unlike a rule of the
            user's, it is no part of the problem.
        ranks_by_rule: Whether a cruise's timing is chosen by the LEV of its marking rule.
    """

    heuristic: Heuristic
    seed: int
    limits: Limits
    previous: CutList | None = None
    most_removed: float = 1.0
    ranks_by_rule: bool = False


class Solution(NamedTuple):
    problem: ThinningProblem
    cut: Selection
    lev: float
    result: Result
    revision: Revision | None
    too_heavy: HeavierCut | None = None  # what the search found without the limit
    is_too_heavy: bool = False  # whether that is `cut`
    rule: FittedRule | None = None  # if that is what will be cut


def solve(
    problem: ThinningProblem,
    method: Method,
    starts: Sequence[Selection] = (),
    progress: Callable[[int, float], None] | None = None,
    to_beat: float = -math.inf,
) -> Solution:
    """A cut that is too heavy is sought again within the limit, unless it has lost anyway."""

    def search(limited: ThinningProblem) -> Solution:
        options = {"seed": method.seed, "progress": progress, **vars(method.limits)}
        if method.previous is not None:
            revision = reoptimize(limited, method.previous, method.heuristic, **options)
            return Solution(problem, revision.cut, revision.lev, revision.result, revision)
        start = max(starts, key=problem.lev, default=None)
        result = optimize(limited, method.heuristic, start=start, **options)
        return Solution(problem, result.cut, result.lev, result, None)

    free = search(problem)
    if (share := heaviest_share(problem, free.cut)) <= method.most_removed:
        return free
    too_heavy = HeavierCut(free.lev, problem._schedule, share)
    if free.lev <= to_beat:
        return free._replace(too_heavy=too_heavy, is_too_heavy=True)
    light = search(problem.replace(rules=[*problem.rules, MaxRemoval(method.most_removed)]))
    return light._replace(too_heavy=too_heavy)


def heaviest_share(problem: ThinningProblem, cut: Selection) -> float:
    """The most that any of its thinnings takes of the basal area then standing."""
    before, taken = problem._engine.evaluate(cut[np.newaxis]).basal_areas[0].T
    return min(1.0, float(np.max(taken / np.maximum(before, 1e-300))))


def with_rule(solution: Solution, method: Method) -> Solution:
    """A rule by size stands in for the selection only where it keeps all the user's rules."""
    problem = solution.problem
    if problem._rules.is_narrow or not is_marked_by_rule(problem.stand):
        return solution
    rule = fit_rule(problem, solution.cut, method.most_removed, method.limits)
    return solution._replace(rule=rule) if rule.is_allowed else solution


class Planner:
    """Only the best solution keeps its problem in memory.

    Args:
        arguments: Of `ThinningProblem`, besides the ages.
    """

    def __init__(self, arguments: dict[str, Any], method: Method, progress: Progress) -> None:
        self.arguments, self.method, self._progress = arguments, method, progress
        self.cuts: dict[Schedule, Selection] = {}
        self.best: Solution | None = None
        self.refusal: InputError | None = None
        self._timings: dict[Schedule, Timing] = {}
        self._rule_levs: dict[Schedule, float] = {}
        self._too_heavy: list[HeavierCut] = []
        self._left_heavy: set[Schedule] = set()
        self._tried = self._total = 0

    def try_all(self, schedules: Sequence[Schedule], *, are_further: bool = False) -> None:
        """Further ones add a thinning to some that are solved, and start from those."""
        self._total += len(schedules)
        for schedule in schedules:
            starts = list(starts_from_neighbours(schedule, self.cuts)) if are_further else []
            solution = self._record(schedule, starts)
            self._tried += 1
            if solution is None:
                continue
            used = tuple(age for k, age in enumerate(schedule.thin_ages, 1) if k in solution.cut)
            shorter = Schedule(used, schedule.rotation)
            if not are_further or shorter == schedule:
                self._offer(solution)
            elif used and solution.lev > self.lev_so_far(shorter) + _A_CENT:
                # With an empty thinning it is a plan for a shorter schedule, and a better one.
                start = carried_over(solution.cut, schedule.thin_ages, used)
                self._offer(self._record(shorter, [start]))

    def lev_so_far(self, schedule: Schedule) -> float:
        return self._timings[schedule].lev if schedule in self._timings else -math.inf

    def plan(self, unthinned: dict[int, float], notes: tuple[str, ...]) -> Plan:
        if (best := self.best) is None:
            assert self.refusal is not None
            raise self.refusal  # of the last schedule, which has the most to offer
        problem, rules = best.problem, best.problem.rules

        def cost(stage: str, **lifted: Any) -> float:
            found = solve(problem.replace(**lifted), self.method, progress=self._counter(stage))
            return max(0.0, found.result.lev - best.lev)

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
            Findings(
                unthinned=unthinned,
                rule=best.rule,
                rule_levs=self._rule_levs | _rule_lev(best) if best.rule else {},
                heavier=max(self._too_heavy, default=None),
                left_heavy=frozenset(self._left_heavy),
            ),
        )

    def _offer(self, solution: Solution | None) -> None:
        if solution is None or solution.is_too_heavy:
            return
        if self.best is None or self._rank(solution) > self._rank(self.best):
            self.best = solution

    def _rank(self, solution: Solution) -> float:
        rule = solution.rule if self.method.ranks_by_rule else None
        return rule.rule.lev if rule else solution.lev

    def _record(self, schedule: Schedule, starts: list[Selection]) -> Solution | None:
        ages, rotation = schedule.thin_ages, schedule.rotation
        progress = self._counter("evaluations") if self._total == 1 else self._show_timings
        try:
            problem = ThinningProblem(thin_age=ages, rotation=rotation, **self.arguments)
            to_beat = self._rank(self.best) if self.best else -math.inf
            solution = solve(problem, self.method, starts, progress, to_beat)
            solution = with_rule(solution, self.method)
        except OutOfReachError as refusal:
            self.refusal = refusal
            return None
        no_thin_lev = problem.lev(np.zeros(problem.n_trees, dtype=np.bool_))
        self._timings[schedule] = Timing(ages[0], rotation, solution.lev, no_thin_lev, ages)
        self.cuts[schedule] = solution.cut
        self._rule_levs |= _rule_lev(solution)
        self._too_heavy += filter(None, [solution.too_heavy])
        self._left_heavy.discard(schedule)
        if solution.is_too_heavy and not solution.rule:
            self._left_heavy.add(schedule)
        return solution

    def _counter(self, stage: str) -> Callable[[int, float], None]:
        return lambda done, _: self._progress(stage, done, self.method.limits.max_evaluations)

    def _show_timings(self, *_: object) -> None:
        self._progress("timings", self._tried, self._total)


def _rule_lev(solution: Solution) -> dict[Schedule, float]:
    return {solution.problem._schedule: solution.rule.rule.lev} if solution.rule else {}
