"""The search of timings under spatial rules, where only the leaders are worth a full search."""

import contextlib
from dataclasses import replace
from statistics import fmean

from thinfaust._arrays import Selection
from thinfaust._errors import InputError
from thinfaust.heuristics import Auto, Rough
from thinfaust.planning._method import Method
from thinfaust.planning._terms import Terms
from thinfaust.planning.timing._sample import sample_of
from thinfaust.planning.timing._search import A_CENT, Task, TimingSearch
from thinfaust.rules import STORABLE_RULES
from thinfaust.schedule import Schedule

# A leader is within this share of the best estimate, which is several times the estimates' error.
_CLOSE, _CLOSE_IF_SAMPLED = 0.01, 0.0025
_MOST_LEADERS, _MOST_LEADERS_IF_SAMPLED = 6, 4


class NarrowedTimingSearch(TimingSearch):
    """Estimates every timing by a rough search, on a sample if the stand is large."""

    @staticmethod
    def suits(terms: Terms, method: Method) -> bool:
        """A heuristic that the user chose, or a revision, searches every timing itself."""
        is_open = not (terms.thin_ages and terms.rotation)
        is_usual = method.heuristic == Auto() and method.previous is None
        return is_open and is_usual and any(rule.is_spatial for rule in terms.rules)

    def _search(self) -> None:
        self._settle_reach(self._first_schedules())
        rough = self._searched_roughly()
        ranked = sorted(rough.timings, key=lambda one: -rough.timings[one].lev)
        ranked = [one for one in ranked if one.thin_ages[0] >= self._first_age]
        leaders = self._leaders(ranked, rough)
        self._total = len(leaders)
        if self._is_sampled(rough):
            self._solve_from_sample(leaders, rough)
        else:
            self._solve_leaders(leaders, rough)
        for schedule in ranked:  # the whole stand may refuse what its sample allowed
            if self._best is None:
                self._solve_leaders([schedule], rough)
        if self._best:
            self._add_estimates(rough, [one for one in ranked if one not in self.timings])

    def _is_sampled(self, rough: TimingSearch) -> bool:
        return rough.terms.stand is not self.terms.stand

    def _leaders(self, ranked: list[Schedule], rough: TimingSearch) -> list[Schedule]:
        def can_lead(one: Schedule) -> bool:
            """Not if it lost even with too heavy a cut, or if one of its thinnings is empty."""
            digits = range(1, len(one.thin_ages) + 1)
            has_empty = len(digits) > 1 and not all(digit in rough.cuts[one] for digit in digits)
            return not (rough.timings[one].is_too_heavy or (has_empty and not self.terms.thin_ages))

        levs = {one: rough.timings[one].lev for one in filter(can_lead, ranked)}
        top = max(levs.values(), default=0)
        share, most = _CLOSE, _MOST_LEADERS
        if self._is_sampled(rough):  # each leader then takes long
            share, most = _CLOSE_IF_SAMPLED, _MOST_LEADERS_IF_SAMPLED
        return [one for one, lev in levs.items() if lev >= top - share * abs(top)][:most]

    def _solve_from_sample(self, leaders: list[Schedule], rough: TimingSearch) -> None:
        """Solve the first in full, and its rivals roughly from that cut. Refine one that wins."""
        self._solve_leaders(leaders[:1], rough)
        first = self._best
        self._solve_leaders(leaders[1:], rough, rough.method)
        if (rival := self._best) and self.timings[rival.problem.schedule].is_estimate:
            self._best = first
            is_limited = self.terms.limit in rival.problem.rules
            self._solve([Task(rival.problem.schedule, [rival.cut], is_limited)])
            self._lighten()

    def _solve_leaders(
        self, schedules: list[Schedule], rough: TimingSearch, method: Method | None = None
    ) -> None:
        heavy = {one.schedule for one in rough._heavier}
        self._solve(
            [Task(one, self._starts(one, rough), one in heavy, method) for one in schedules]
        )
        self._lighten()

    def _searched_roughly(self) -> TimingSearch:
        limits = replace(self.method.limits, restart=False)
        method = replace(self.method, heuristic=Rough(), limits=limits)
        # A user's own rule may refer to any row of the stand.
        if all(type(rule) in STORABLE_RULES.values() for rule in self.terms.rules):
            sample = sample_of(self.terms.stand)
            if sample is not self.terms.stand:
                with contextlib.suppress(InputError):  # the sample may lack what a rule asks for
                    (rough := TimingSearch(replace(self.terms, stand=sample), method)).search()
                    return rough
        (rough := TimingSearch(self.terms, method)).search()
        return rough

    def _starts(self, schedule: Schedule, rough: TimingSearch) -> list[Selection]:
        """With one thinning a small stand starts afresh, as that finds the best peaks."""
        if not self._is_sampled(rough):
            return [rough.cuts[schedule]] if len(schedule.thin_ages) > 1 else []
        return [
            cut for one, cut in self.cuts.items() if len(one.thin_ages) == len(schedule.thin_ages)
        ]

    def _add_estimates(self, rough: TimingSearch, schedules: list[Schedule]) -> None:
        """Shift the rough LEVs by their mean error at the timings that were solved in full."""
        assert self._best is not None
        best, solved = self._best, dict(self.timings)
        errors = [
            solved[one].lev - rough.timings[one].lev for one in solved if one in rough.timings
        ]
        shift = fmean(errors or [0])
        unthinned = self.terms.unthinned(one.rotation for one in schedules)
        unthinned |= {one.rotation: one.no_thin_lev for one in solved.values()}
        for schedule in schedules:
            timing = rough.timings[schedule]
            lev = min(timing.lev + shift, best.lev - A_CENT)
            self.timings[schedule] = replace(
                timing, lev=lev, no_thin_lev=unthinned[schedule.rotation]
            )
            if not self._is_sampled(rough):
                self.cuts[schedule] = rough.cuts[schedule]
            elif self._keeps_rules_at(schedule, best.problem.schedule):
                self.cuts[schedule] = best.cut
        self.timings = {
            one: self.timings[one] for one in [*rough.timings, *solved] if one in self.timings
        }
        self._heavier += [one._replace(lev=one.lev + shift) for one in rough._heavier]

    def _keeps_rules_at(self, schedule: Schedule, solved: Schedule) -> bool:
        """Whether a cut that is allowed under one schedule is also allowed under the other."""
        if len(schedule.thin_ages) != len(solved.thin_ages):
            return False
        only_places = all(rule.is_spatial for rule in self.terms.rules)
        return schedule.thin_ages == solved.thin_ages or (
            only_places and not self.terms.min_basal_area
        )
