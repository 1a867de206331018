"""The whole decision for one stand: whether and when to thin, and which trees."""

from dataclasses import dataclass, field

import numpy as np

from thinfaust._arrays import Selection
from thinfaust.heuristics import Result
from thinfaust.planning._findings import Findings
from thinfaust.planning._revision import Revision
from thinfaust.problem import ThinningProblem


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
    _findings: Findings = field(default_factory=Findings, repr=False)

    @property
    def best_unthinned(self) -> Timing:
        """A timing with the rotation that is best if the stand is not thinned.

        If no thinning was tried with that rotation, its `thin_age` is the rotation.
        """
        rotation, lev = max(self._unthinned.items(), key=lambda pair: pair[1])
        tried = (timing for timing in self.timings if timing.no_thin_lev == lev)
        return next(tried, Timing(rotation, rotation, lev, lev))

    @property
    def thinning_pays(self) -> bool:
        """Whether it beats not thinning at every rotation tried, or some trees must go anyway.

        For a cruise, it is the marking rule that must beat it.
        """
        beats = self._cuts_any and self._thinned_lev > self.best_unthinned.no_thin_lev
        return bool(beats or self.problem.violation(np.zeros_like(self.cut)))

    @property
    def clearcut_age(self) -> int:
        """The one that is advised, thinned or not."""
        return self.problem.rotation if self.thinning_pays else self.best_unthinned.rotation

    @property
    def _is_by_rule(self) -> bool:
        return self.problem.schedule in self._findings.rule_levs

    @property
    def _cuts_any(self) -> bool:
        rule = self._findings.rule
        return bool(rule.fractions.any() if rule and self._is_by_rule else self.cut.any())

    @property
    def _thinned_lev(self) -> float:
        """Of what a crew would really cut."""
        return self._findings.rule_levs.get(self.problem.schedule, self.lev)

    @property
    def _unthinned(self) -> dict[int, float]:
        levs = {timing.rotation: timing.no_thin_lev for timing in self.timings}
        return dict(sorted({**self._findings.unthinned, **levs}.items()))
