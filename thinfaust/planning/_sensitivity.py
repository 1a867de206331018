"""Whether the advice holds if the discount rate, the prices or the site index are off."""

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from thinfaust._arrays import Selection
from thinfaust._errors import InputError, OutOfReachError
from thinfaust.heuristics import Auto
from thinfaust.planning._findings import Scenario
from thinfaust.planning._fractions import lev_of
from thinfaust.planning._plan import Plan
from thinfaust.planning._planner import Planner, Progress
from thinfaust.planning._rule import followed
from thinfaust.planning._schedules import a_step_away, ending_at, holds_at_every_age
from thinfaust.planning._solving import Solution, problem_at, solve, with_rule
from thinfaust.planning._threads import Tick, side_by_side
from thinfaust.planning._unthinned import every_clearcut, unthinned_levs
from thinfaust.problem import ThinningProblem, rules_of
from thinfaust.schedule import Schedule
from thinfaust.valuation import with_prices_times

_A_POINT, _PRICE_FACTORS, _SITE_INDEX_M = 0.01, (0.8, 1.2), 2.0


def scenarios(
    plan: Plan, planner: Planner, rotation_is_open: bool, progress: Progress
) -> tuple[Scenario, ...]:
    changes = list(_changes(plan.problem))
    found: list[Scenario] = []

    def scenario(change: tuple[Any, float, dict[str, Any]], tick: Tick) -> Scenario:
        changed, value, arguments = change
        world = _World(plan, planner, arguments, rotation_is_open, tick)
        advised, advised_lev = world.advised()
        levs = world.alternatives()
        levs[advised] = max(advised_lev, levs.get(advised, advised_lev))
        best = max(levs, key=lambda schedule: (levs[schedule], schedule == advised))
        return Scenario(changed, value, best, levs[best], levs[best] - advised_lev)

    def show(*_: object) -> None:
        progress("other assumptions", len(found), len(changes))

    show()
    found.extend(side_by_side(scenario, changes, planner.method.threads, show))
    show()
    return tuple(found)


def _changes(problem: ThinningProblem) -> Iterator[tuple[Any, float, dict[str, Any]]]:
    """Those that stay within what the valuation and the model accept."""
    valuation, stand = problem.economics, problem.stand
    for rate in (valuation.discount_rate - _A_POINT, valuation.discount_rate + _A_POINT):
        with contextlib.suppress(InputError, TypeError):  # a user's class may take no arguments
            yield "discount_rate", rate, {"economics": replace(valuation, discount_rate=rate)}
    for factor in _PRICE_FACTORS:
        if priced := with_prices_times(valuation, factor):
            yield "prices", factor, {"economics": priced}
    for metres in (stand.site_index - _SITE_INDEX_M, stand.site_index + _SITE_INDEX_M):
        with contextlib.suppress(InputError):
            yield "site_index", metres, {"stand": stand.replace(site_index=metres)}


class _World:
    """The plan's choices under one changed assumption.

    The selections that the plan found lead to the best timing, and a short search starts there.
    """

    def __init__(
        self,
        plan: Plan,
        planner: Planner,
        changes: dict[str, Any],
        rotation_is_open: bool,
        tick: Tick,
    ) -> None:
        self._plan, self._cuts, self._tick = plan, planner.cuts, tick
        self._arguments = planner.arguments | changes
        self._basis = tuple(self._arguments[name] for name in ("stand", "growth", "economics"))
        self._method = replace(planner.method, heuristic=Auto(), previous=None)
        self._widens = rotation_is_open and holds_at_every_age(plan.problem.economics)
        self._problem = functools.lru_cache(maxsize=2)(self._without_rules)

    def advised(self) -> tuple[Schedule, float]:
        plan, rule = self._plan, self._plan._findings.rule
        if not plan.thinning_pays:
            return Schedule((), plan.clearcut_age), self._unthinned[plan.clearcut_age]
        problem = self._problem(plan.problem.schedule)
        if rule and plan._is_by_rule:
            fractions = followed(rule.rule, problem, plan.problem.free_trees, rule.fractions)
            return problem.schedule, lev_of(problem, fractions)
        return problem.schedule, problem.lev(plan.cut)

    def alternatives(self) -> dict[Schedule, float]:
        plan, levs = self._plan, {}
        if not plan.problem.violation(plan.cut * 0):
            levs = {Schedule((), age): lev for age, lev in self._unthinned.items()}
        schedule, cut, lev = self._best_timing()
        if not rules_of(plan.problem).is_spatial:  # under spacing rules no search is short
            if not (solution := self._improved(schedule, cut)):
                return levs
            solution = with_rule(solution, self._method)
            schedule, rule = solution.problem.schedule, solution.rule
            cut, lev = (rule.fractions, rule.rule.lev) if rule else (solution.cut, solution.lev)
        return levs | ({schedule: lev} if cut.any() else {})

    def _improved(self, schedule: Schedule, cut: Selection) -> Solution | None:
        """By short searches, which go on to other rotations while those gain."""
        best, waiting, seen = None, [schedule], {schedule}
        while waiting:
            with contextlib.suppress(OutOfReachError):
                schedule = waiting.pop()
                problem = problem_at(schedule, self._arguments, self._method.most_thinnings)
                start, to_beat = (best.cut, best.lev) if best else (cut, -math.inf)
                found = solve(problem, self._method, [start], self._tick, to_beat)
                if best is None or found.lev > best.lev:
                    nearby = set(self._neighbours(schedule)) - seen
                    waiting += sorted(one for one in nearby if one.thin_ages == schedule.thin_ages)
                    best, seen = found, seen | nearby
        return best

    def _neighbours(self, schedule: Schedule) -> Iterator[Schedule]:
        """Those that were solved, and other rotations if the search was free to widen."""
        for nearby in a_step_away(schedule):
            is_open = self._widens and nearby.thin_ages == schedule.thin_ages
            if nearby in self._cuts or (
                is_open and ending_at(self._basis[0], [nearby.rotation], nearby.thin_ages)
            ):
                yield nearby

    @functools.cached_property
    def _unthinned(self) -> dict[int, float]:
        is_widened = self._widens and self._plan._findings.unthinned
        levs = every_clearcut(*self._basis) if is_widened else {}
        missing = self._plan._unthinned.keys() - levs.keys()
        return levs | (unthinned_levs(*self._basis, missing) if missing else {})  # type: ignore[call-arg]

    def _best_timing(self) -> tuple[Schedule, Selection, float]:
        best, cut = self._plan.problem.schedule, self._plan.cut
        seen = {best: (self._problem(best).lev(cut), cut)}
        while True:
            for nearby in sorted(set(self._neighbours(best)) - seen.keys()):
                trial = self._cuts.get(nearby, cut)
                seen[nearby] = self._problem(nearby).lev(trial), trial
            before, best = best, max(seen, key=lambda schedule: seen[schedule][0])
            lev, cut = seen[best]
            if best == before:
                return best, cut, lev

    def _without_rules(self, schedule: Schedule) -> ThinningProblem:
        stand, growth, valuation = self._basis
        return ThinningProblem(
            stand, schedule.thin_ages, schedule.rotation, growth=growth, economics=valuation
        )
