"""Which prices, limits and timings a plan is sought among."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

from thinfaust._errors import InputError, ModelWarning, check_type, check_whole
from thinfaust.growth import STEP_YEARS, Organon, runs_in_kernel
from thinfaust.heuristics import Named, get_heuristic
from thinfaust.planning._assessment import assessed
from thinfaust.planning._budget import Limits
from thinfaust.planning._findings import HEAVIEST_THINNING
from thinfaust.planning._plan import Plan
from thinfaust.planning._planner import Planner, Progress
from thinfaust.planning._revision import Previous, as_cut_list, with_marks_of
from thinfaust.planning._schedules import (
    ending_at,
    first_schedules,
    holds_at_every_age,
    with_another_thinning,
)
from thinfaust.planning._solving import Method
from thinfaust.planning._threads import thread_count
from thinfaust.planning._unthinned import every_clearcut
from thinfaust.rules import MaxRemoval, Rule, check_rules
from thinfaust.schedule import MOST_THINNINGS, Schedule, ThinAges
from thinfaust.stand import MAX_AGE, Stand
from thinfaust.valuation import Economics, LogEconomics, Valuation, fitted_ages

_FIRST_AGE, _LAST_AGE = fitted_ages(Economics(), "thinning") or (0, MAX_AGE)
_AROUND_THE_UNTHINNED = range(-5, 16, STEP_YEARS)  # years; a thinning tends to delay the clearcut
_AROUND_THE_BEST = range(-10, 11, STEP_YEARS)  # two steps, as value by logs rises in jumps
_MOST_EXTENDED = 40  # schedules that get another thinning, since their number would explode


def plan_thinning(
    stand: Stand,
    *,
    thin_age: ThinAges | None = None,
    thinnings: int | None = None,
    rotation: int | None = None,
    growth: Organon | None = None,
    economics: Valuation | None = None,
    discount_rate: float | None = None,
    min_basal_area: float = 0.0,
    rules: Iterable[Rule] = (),
    heuristic: Named = "auto",
    seed: int = 0,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    previous: Previous | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Optimise at each timing, choose the best, and find out how sure that is.

    Ages that are not given are searched on the stand's own steps. Without any, a thinning takes
    at most 60% of the basal area unless there is a `MaxRemoval`, and a clearcut alone is weighed
    at every age for which the prices hold. An `Economics` that you pass is searched as in the
    paper, without those two.

    Args:
        thin_age: One age, or several.
        thinnings: In place of `thin_age`: search schedules with up to this many, at least ten
            years apart. Those with more than one start from their solved neighbours.
        economics: By default the paper's. If no age is given and the stand is too old for those
            prices, `LogEconomics`.
        discount_rate: In place of the economics' own.
        max_evaluations, time_limit: For each search.
        previous: A cut list to revise; see `reoptimize`. Its marks hold, and so does each of its
            ages that is not given.
        jobs: Threads; the plan does not depend on them. By default one for each core, but only
            one with a heuristic, valuation or rule of your own.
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

    is_open = thin_age is None and rotation is None
    is_too_old = is_open and economics is None and stand.age > _LAST_AGE
    default = LogEconomics() if is_too_old else Economics()
    valuation = check_type("economics", economics or default, Valuation)  # type: ignore[type-abstract]
    if discount_rate is not None:
        valuation = replace(valuation, discount_rate=discount_rate)
    advises = is_open and (economics is None or holds_at_every_age(valuation))
    rules, growth = check_rules(rules), check_type("growth", growth or Organon(), Organon)
    if not runs_in_kernel(growth):
        raise InputError(
            f"A plan needs ORGANON's own growth, not {growth.describe()}'s. Use optimize."
        )
    is_capped = advises and not any(isinstance(rule, MaxRemoval) for rule in rules)
    method = Method(
        heuristic=heuristic,
        seed=seed,
        limits=Limits(max_evaluations, time_limit),
        previous=previous,
        most_removed=HEAVIEST_THINNING if is_capped else 1,
        ranks_by_rule=advises,
        most_thinnings=most,
        threads=thread_count(jobs, stand.n_trees, [heuristic, valuation, *rules]),
    )
    arguments = {"stand": stand, "growth": growth, "economics": valuation}
    arguments |= {"min_basal_area": min_basal_area, "rules": rules}
    progress = progress or (lambda *_: None)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # the chosen problem's notes have them
        unthinned = every_clearcut(stand, growth, valuation) if advises else {}
        planner = Planner(arguments, method, progress)
        _search(planner, thin_age, rotation, most, unthinned)
        if planner.best is None and is_capped:  # the user's own rules need a heavier cut
            planner = Planner(arguments, replace(method, most_removed=1), progress)
            _search(planner, thin_age, rotation, most, unthinned)
        plan = planner.plan(unthinned, _fewer_thinnings_note(most, planner))
        is_young = is_open and economics is None and stand.age < _FIRST_AGE
        earlier = _earlier_by_logs(planner, progress) if is_young else None
        findings = replace(plan._findings, is_too_old=is_too_old, earlier_by_logs=earlier)
        return assessed(replace(plan, _findings=findings), planner, rotation is None, progress)


def _search(
    planner: Planner,
    thin_age: ThinAges | None,
    rotation: int | None,
    most: int,
    unthinned: dict[int, float],
) -> None:
    """The paper's timings. Where prices hold at every age, wider until the best is at no edge."""
    stand, valuation = planner.arguments["stand"], planner.arguments["economics"]
    schedules = first_schedules(stand, thin_age, rotation)
    widens = holds_at_every_age(valuation)
    rotations = {schedule.rotation for schedule in schedules}
    if widens:
        if unthinned:
            alone = max(unthinned, key=unthinned.__getitem__)
            rotations |= {alone + years for years in _AROUND_THE_UNTHINNED}
        schedules = sorted({*schedules, *ending_at(stand, rotations, thin_age)})
    planner.try_all(schedules)
    if not (widens and rotation is None and planner.best):
        _add_thinnings(planner, schedules, most)
        return
    finished: set[int] = set()
    while near := {planner.best.problem.rotation + years for years in _AROUND_THE_BEST} - finished:
        planner.try_all(ending_at(stand, near - rotations, thin_age))
        _add_thinnings(planner, ending_at(stand, near, thin_age), most)
        rotations, finished = rotations | near, finished | near


def _add_thinnings(planner: Planner, schedules: list[Schedule], most: int) -> None:
    for _ in range(1, most):
        leading = sorted(sorted(schedules, key=planner.lev_so_far)[-_MOST_EXTENDED:])
        schedules = with_another_thinning(leading, planner.arguments["economics"])
        planner.try_all(schedules, are_further=True)


def _earlier_by_logs(planner: Planner, progress: Progress) -> Schedule | None:
    """What logs would advise, if that is a thinning before the paper's prices hold."""
    stand, growth = planner.arguments["stand"], planner.arguments["growth"]
    logs = LogEconomics(discount_rate=planner.arguments["economics"].discount_rate)
    by_logs = Planner(
        planner.arguments | {"economics": logs},
        replace(planner.method, heuristic=get_heuristic("auto")),
        lambda _, done, total: progress("timings by logs", done, total),
    )
    unthinned = every_clearcut(stand, growth, logs)
    _search(by_logs, None, None, 1, unthinned)
    best = by_logs.best
    pays = best and (best.rule.rule.lev if best.rule else best.lev) > max(unthinned.values()) + 1
    return best.problem.schedule if best and pays and best.problem.thin_age < _FIRST_AGE else None


def _fewer_thinnings_note(most: int, planner: Planner) -> tuple[str, ...]:
    reached = max((len(schedule.thin_ages) for schedule in planner.cuts), default=most)
    if reached >= most:
        return ()
    return (
        f"No schedule with more than {reached} thinning{'s' * (reached > 1)} was searched, as "
        "harvests lie at least ten years apart and within the ages for which the prices hold. "
        "Give the ages to try others.",
    )
