"""What a plan advises, as the one course of events that every table and figure describes."""

from dataclasses import dataclass

import numpy as np

from thinfaust._arrays import Floats
from thinfaust._projection import Projection
from thinfaust.planning._findings import Findings, HeavierCut, matters
from thinfaust.planning._fractions import projection_of
from thinfaust.planning._plan import Plan
from thinfaust.planning._unthinned import unthinned_projection
from thinfaust.problem import engine_of
from thinfaust.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Advice:
    """A plan as it will be carried out.

    Attributes:
        schedule: It has no thinning if none is advised.
        fractions: How much each thinning cuts of what stands of each record.
        is_by_rule: Whether a crew marks by the rule, and not from the list of trees.
        thinned_lev: Of the best thinning found, advised or not.
        unthinned: The LEV of a clearcut alone, by age.
        levs: Of each schedule that was tried.
    """

    plan: Plan
    findings: Findings
    schedule: Schedule
    fractions: Floats
    projection: Projection
    is_by_rule: bool
    thinned_lev: float
    unthinned: dict[int, float]
    levs: dict[Schedule, float]

    @classmethod
    def of(cls, plan: Plan) -> "Advice":
        problem, findings, rule = plan.problem, plan._findings, plan._findings.rule
        if plan.thinning_pays:
            schedule = problem.schedule
            fractions = (
                rule.fractions if rule and plan._is_by_rule else engine_of(problem).shares(plan.cut)
            )
            projection = projection_of(problem, fractions, plan._thinned_lev)
        else:
            schedule, fractions = Schedule((), plan.clearcut_age), np.zeros((0, problem.n_trees))
            basis = problem.stand, problem.growth, problem.economics
            lev = plan.best_unthinned.no_thin_lev
            projection = unthinned_projection(*basis, schedule.rotation, lev)
        levs = {Schedule(timing.thin_ages, timing.rotation): timing.lev for timing in plan.timings}
        return cls(
            plan,
            findings,
            schedule,
            fractions,
            projection,
            plan._is_by_rule,
            plan._thinned_lev,
            plan._unthinned,
            levs | dict(findings.rule_levs),
        )

    @property
    def thins(self) -> bool:
        return bool(self.schedule.thin_ages)

    @property
    def gain(self) -> float:
        """Of the best thinning found over the best clearcut alone."""
        return self.thinned_lev - max(self.unthinned.values())

    @property
    def found_any(self) -> bool:
        """Whether the best thinning found, advised or not, cuts a tree."""
        return self.plan._cuts_any

    @property
    def is_forced(self) -> bool:
        """Whether not thinning would break the marks or the rules."""
        return bool(self.plan.problem.violation(np.zeros_like(self.plan.cut)))

    @property
    def is_toss_up(self) -> bool:
        is_close = not matters(abs(self.gain), self.projection.lev)
        return self.found_any and is_close and not self.is_forced

    @property
    def heavier(self) -> tuple[HeavierCut, float] | None:
        """A cut that was passed over as too heavy, and what it would add, if anything."""
        light = max(*(timing.lev for timing in self.plan.timings), *self.unthinned.values())
        heavier = self.findings.heavier
        return (heavier, heavier.lev - light) if heavier and heavier.lev >= light + 1 else None
