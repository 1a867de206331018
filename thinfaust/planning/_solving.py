"""Solves one schedule, within the limit on how heavy a thinning may be."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thinfaust._arrays import Selection
from thinfaust.heuristics import Heuristic, Result, optimize
from thinfaust.io import CutList
from thinfaust.planning._budget import Limits
from thinfaust.planning._findings import HeavierCut
from thinfaust.planning._fractions import is_marked_by_rule
from thinfaust.planning._revision import Revision, reoptimize
from thinfaust.planning._rule import FittedRule, fit_rule
from thinfaust.problem import ThinningProblem, engine_of, rules_of
from thinfaust.rules import AbsentThinningError, ForPresentThinnings, MaxRemoval
from thinfaust.schedule import Schedule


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
    most_thinnings: int = 1
    threads: int = 1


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
    too_heavy = HeavierCut(free.lev, problem.schedule, share)
    if free.lev <= to_beat:
        return free._replace(too_heavy=too_heavy, is_too_heavy=True)
    light = search(problem.replace(rules=[*problem.rules, MaxRemoval(method.most_removed)]))
    return light._replace(too_heavy=too_heavy)


def problem_at(
    schedule: Schedule, arguments: dict[str, Any], most_thinnings: int
) -> ThinningProblem:
    """`arguments` are the others of a problem. Its rules may be for up to `most_thinnings`."""
    try:
        return ThinningProblem(thin_age=schedule.thin_ages, rotation=schedule.rotation, **arguments)
    except AbsentThinningError as error:
        if len(schedule.thin_ages) >= most_thinnings:
            raise
        rules = list(arguments["rules"])
        place = rules.index(error.rule)
        rules[place] = ForPresentThinnings(rules[place])
        return problem_at(schedule, arguments | {"rules": rules}, most_thinnings)


def heaviest_share(problem: ThinningProblem, cut: Selection) -> float:
    """The most that any of its thinnings takes of the basal area then standing."""
    before, taken = engine_of(problem).evaluate(cut[np.newaxis]).basal_areas[0].T
    return min(1.0, float(np.max(taken / np.maximum(before, 1e-300))))


def with_rule(solution: Solution, method: Method) -> Solution:
    """A rule by size stands in for the selection only where it keeps all the user's rules."""
    problem = solution.problem
    if rules_of(problem).is_spatial or not is_marked_by_rule(problem.stand):
        return solution
    rule = fit_rule(problem, solution.cut, method.most_removed, method.limits)
    return solution._replace(rule=rule) if rule.is_allowed else solution
