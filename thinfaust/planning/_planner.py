"""Solves many schedules, and remembers the best."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from thinfaust._arrays import Selection
from thinfaust._errors import InputError, OutOfReachError
from thinfaust.planning._findings import Findings, HeavierCut
from thinfaust.planning._plan import Plan, Timing
from thinfaust.planning._schedules import carried_over, in_two_waves, starts_from_neighbours
from thinfaust.planning._solving import Method, Solution, problem_at, solve, with_rule
from thinfaust.planning._threads import Tick, side_by_side
from thinfaust.schedule import Schedule

Progress = Callable[[str, int, int | None], None]
_A_CENT = 0.01


class _Task(NamedTuple):
    schedule: Schedule
    starts: list[Selection]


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
        """Further ones add a thinning to some that are solved, and start from those.

        They are booked in order, so the result does not depend on the threads.
        """
        self._total += len(schedules)
        is_alone = self._total == 1
        tick = self._counter("evaluations") if is_alone else self._show_timings
        threads = 1 if is_alone else self.method.threads
        for wave in in_two_waves(schedules) if are_further else [schedules]:
            solved = dict(self.cuts) if are_further else {}
            tasks = [_Task(one, list(starts_from_neighbours(one, solved))) for one in wave]
            with contextlib.closing(side_by_side(self._attempt, tasks, threads, tick)) as outcomes:
                for task, outcome in zip(tasks, outcomes, strict=True):
                    solution = self._record(task, outcome, tick)
                    self._tried += 1
                    if solution and are_further:
                        solution = self._without_empty_thinnings(solution, tick)
                    self._offer(solution)

    def _without_empty_thinnings(self, solution: Solution, tick: Tick) -> Solution | None:
        """With an empty one it is a plan for a shorter schedule, if it is a better one."""
        schedule = solution.problem.schedule
        used = tuple(age for k, age in enumerate(schedule.thin_ages, 1) if k in solution.cut)
        if (shorter := Schedule(used, schedule.rotation)) == schedule:
            return solution
        if not used or solution.lev <= self.lev_so_far(shorter) + _A_CENT:
            return None
        task = _Task(shorter, [carried_over(solution.cut, schedule.thin_ages, used)])
        return self._record(task, self._attempt(task, tick), tick)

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
            self._timings[problem.schedule].no_thin_lev,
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

    @property
    def _to_beat(self) -> float:
        return self._rank(self.best) if self.best else -math.inf

    def _attempt(self, task: _Task, tick: Tick) -> Solution | OutOfReachError:
        """It changes nothing, so any thread may make it."""
        try:
            problem = problem_at(task.schedule, self.arguments, self.method.most_thinnings)
            found = solve(problem, self.method, task.starts, tick, self._to_beat)
            return with_rule(found, self.method)
        except OutOfReachError as refusal:
            return refusal

    def _record(
        self, task: _Task, solution: Solution | OutOfReachError, tick: Tick
    ) -> Solution | None:
        if self.method.threads > 1 and self._is_outdated(solution):
            solution = self._attempt(task, tick)
        if isinstance(solution, OutOfReachError):
            self.refusal = solution
            return None
        schedule, problem = task.schedule, solution.problem
        ages, rotation = schedule.thin_ages, schedule.rotation
        no_thin_lev = problem.lev(np.zeros(problem.n_trees, dtype=np.bool_))
        self._timings[schedule] = Timing(ages[0], rotation, solution.lev, no_thin_lev, ages)
        self.cuts[schedule] = solution.cut
        self._rule_levs |= _rule_lev(solution)
        self._too_heavy += filter(None, [solution.too_heavy])
        self._left_heavy.discard(schedule)
        if solution.is_too_heavy and not solution.rule:
            self._left_heavy.add(schedule)
        return solution

    def _is_outdated(self, solution: Solution | OutOfReachError) -> bool:
        """Whether it may have gone otherwise, had it known the best of the schedules before it."""
        if isinstance(solution, OutOfReachError):
            return self.method.most_removed < 1
        heavy = solution.too_heavy
        return bool(heavy and solution.is_too_heavy != (heavy.lev <= self._to_beat))

    def _counter(self, stage: str) -> Callable[[int, float], None]:
        return lambda done, _: self._progress(stage, done, self.method.limits.max_evaluations)

    def _show_timings(self, *_: object) -> None:
        self._progress("timings", self._tried, self._total)


def _rule_lev(solution: Solution) -> dict[Schedule, float]:
    return {solution.problem.schedule: solution.rule.rule.lev} if solution.rule else {}
