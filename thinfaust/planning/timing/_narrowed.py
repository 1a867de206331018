"""The search of timings under spatial rules, where only the leaders are worth a full search."""

import contextlib
from dataclasses import replace
from statistics import fmean

from thinfaust._arrays import Selection
from thinfaust._errors import InputError
from thinfaust.heuristics import Auto, Rough
from thinfaust.planning._method import Method
from thinfaust.planning._terms import Terms
from thinfaust.planning.timing._sample import holds_on_a_sample, sample_of
from thinfaust.planning.timing._search import A_CENT, Task, TimingSearch
from thinfaust.schedule import Schedule

_FEWEST_TREES = 100  # with fewer, a full search is quick, and one tree can upset a rough one
# A leader is within this share of the best estimate. On a large stand the estimates are closer.
_CLOSE, _CLOSE_IF_SAMPLED = 0.01, 0.0025
_LEAST_LEV_SCALE = 5000.0  # US$/ha; errors follow the revenues, even where costs leave little LEV
_MOST_RIVALS = 3


class NarrowedTimingSearch(TimingSearch):
    """Estimates every timing by a rough search, on a sample if the stand is large."""

    @staticmethod
    def suits(terms: Terms, method: Method) -> bool:
        """A heuristic that the user chose, or a revision, searches every timing itself."""
        is_open = not (terms.thin_ages and terms.rotation)
        is_usual = method.heuristic == Auto() and method.previous is None
        is_slow = terms.stand.n_trees >= _FEWEST_TREES and any(
            one.is_spatial for one in terms.rules
        )
        return is_open and is_usual and is_slow

    def _search(self) -> None:
        schedules = self._first_schedules()
        self._settle_reach(schedules)
        self._rough = self._searched_roughly()
        self._waiting = [one for one in self._rough.timings if one.thin_ages[0] >= self._first_age]
        if self._is_sampled:
            self._narrow_from_sample(schedules)
        else:
            self._narrow()
        while self._waiting and not self._best:  # the leaders could not meet the rules
            self._solve_in_turn([max(self._waiting, key=self._estimate)])
        if self._best:
            self._add_estimates()

    @property
    def _is_sampled(self) -> bool:
        return self._rough.terms.stand is not self.terms.stand

    def _searched_roughly(self) -> TimingSearch:
        limits = replace(self.method.limits, restart=False)
        method = replace(self.method, heuristic=Rough(), limits=limits)
        stand, may_sample = self.terms.stand, all(map(holds_on_a_sample, self.terms.rules))
        if may_sample and (sample := sample_of(stand)) is not stand:
            with contextlib.suppress(InputError):  # the sample may fall short of a floor
                (rough := TimingSearch(replace(self.terms, stand=sample), method)).search()
                # Only the gains are taken from the sample.
                whole = self.terms.unthinned(one.rotation for one in rough.timings)
                for schedule, one in rough.timings.items():
                    lev = whole[one.rotation] + (one.lev - one.no_thin_lev)
                    rough.timings[schedule] = replace(one, lev=lev, no_thin_lev=whole[one.rotation])
                return rough
        (rough := TimingSearch(self.terms, method)).search()
        return rough

    def _narrow(self) -> None:
        """A rough search may have missed the best kind of cut, so each leader's is tried on all."""
        rough = self._rough
        while leaders := self._leaders(_CLOSE):
            before = self._best
            self._solve_in_turn(leaders)
            if self._best is not before:
                tasks = [Task(one, self._solved_cuts(one)) for one in self._waiting]
                rough.improve([task for task in tasks if task.starts])

    def _narrow_from_sample(self, schedules: list[Schedule]) -> None:
        """Solve the first in full, and its rivals roughly from that cut. Refine one that wins."""
        leaders = self._leaders(_CLOSE_IF_SAMPLED)
        self._solve_in_turn(leaders[:1])
        first = self._best
        # The whole stand may reach a floor at an age when its sample does not.
        unseen = [one for one in schedules if one not in self._rough.timings]
        unseen = [one for one in unseen if one.thin_ages[0] >= self._first_age]
        self._solve_in_turn([*leaders[1:][:_MOST_RIVALS], *unseen], self._rough.method)
        if (rival := self._best) and self.timings[rival.problem.schedule].is_estimate:
            self._best, self._total = first, self._total + 1
            is_limited = self.terms.limit in rival.problem.rules
            self._solve([Task(rival.problem.schedule, [rival.cut], is_limited)])
            self._lighten()

    def _estimate(self, schedule: Schedule) -> float:
        return self._rough.timings[schedule].lev

    def _leaders(self, share: float) -> list[Schedule]:
        """The unsolved schedules that may be the best, in order."""
        rough = self._rough

        def has_empty_thinning(one: Schedule) -> bool:
            digits = range(1, len(one.thin_ages) + 1)
            return len(digits) > 1 and not all(digit in rough.cuts[one] for digit in digits)

        rivals = [
            one for one in self._waiting if self.terms.thin_ages or not has_empty_thinning(one)
        ]
        light = [one for one in rivals if not rough.timings[one].is_too_heavy]
        top = self._best.lev if self._best else max(map(self._estimate, light), default=0)
        least = top - share * max(abs(top), _LEAST_LEV_SCALE)
        # The limit would only lower a heavy cut's LEV, and a sample's estimates are close.
        close = (
            one for one in (light if self._is_sampled else rivals) if self._estimate(one) >= least
        )
        return sorted(close, key=self._estimate, reverse=True)

    def _solve_in_turn(self, schedules: list[Schedule], method: Method | None = None) -> None:
        self._waiting = [one for one in self._waiting if one not in schedules]
        self._total += len(schedules)
        self._solve([self._task(one)._replace(method=method) for one in schedules])
        self._lighten()

    def _task(self, schedule: Schedule) -> Task:
        if self._is_sampled:
            is_heavy = any(one.schedule == schedule for one in self._rough._heavier)
            return Task(schedule, self._solved_cuts(schedule), limited=is_heavy)
        # With one thinning a fresh start finds the best peaks. With more it takes too long.
        return Task(schedule, [self._rough.cuts[schedule]] if len(schedule.thin_ages) > 1 else [])

    def _solved_cuts(self, schedule: Schedule) -> list[Selection]:
        count = len(schedule.thin_ages)
        return [cut for one, cut in self.cuts.items() if len(one.thin_ages) == count and cut.any()]

    def _add_estimates(self) -> None:
        assert self._best is not None
        best, rough, solved = self._best, self._rough, dict(self.timings)
        errors = [solved[one].lev - self._estimate(one) for one in solved if one in rough.timings]
        shift = fmean(errors) if errors and self._is_sampled else 0
        unthinned = {one.rotation: one.no_thin_lev for one in solved.values()}
        for schedule in (one for one in self._waiting if one not in solved):
            one = rough.timings[schedule]
            self.timings[schedule] = replace(
                one,
                lev=min(one.lev + shift * bool(rough.cuts[schedule].any()), best.lev - A_CENT),
                no_thin_lev=unthinned.get(one.rotation, one.no_thin_lev),
            )
            if not self._is_sampled:
                self.cuts[schedule] = rough.cuts[schedule]
            elif self._keeps_rules_at(schedule, best.problem.schedule):
                self.cuts[schedule] = best.cut
        order = (one for one in [*rough.timings, *solved] if one in self.timings)
        self.timings = {one: self.timings[one] for one in order}
        if self._is_sampled and rough._best:  # a heavier cut adds what it adds on the sample
            shift = best.lev - rough._best.lev
            self._heavier += [one._replace(lev=one.lev + shift) for one in rough._heavier]

    def _keeps_rules_at(self, schedule: Schedule, solved: Schedule) -> bool:
        """Whether a cut that is allowed under one schedule is also allowed under the other."""
        if len(schedule.thin_ages) != len(solved.thin_ages):
            return False
        only_places = all(rule.is_spatial for rule in self.terms.rules)
        return schedule.thin_ages == solved.thin_ages or (
            only_places and not self.terms.min_basal_area
        )
