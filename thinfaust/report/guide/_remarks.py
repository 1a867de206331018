"""What kind of thinning it is, and what the user's own limits did."""

from collections.abc import Iterator

from thinfaust._units import Units
from thinfaust.planning import Advice
from thinfaust.report.guide._stocking import largest_cut
from thinfaust.report.guide._words import prescription_in_words
from thinfaust.valuation import fitted_ages


def remarks(advice: Advice, units: Units) -> list[str]:
    return [*_kinds_of_thinning(advice), *_on_the_timing(advice, units), *_on_limits(advice, units)]


def on_the_conventional(advice: Advice, units: Units) -> list[str]:
    if not (advice.thins and (best := advice.findings.conventional)):
        return []
    return [
        f"The best conventional prescription gives {units.lev(best.lev)}: "
        f"{prescription_in_words(best)}."
    ]


def _kinds_of_thinning(advice: Advice) -> Iterator[str]:
    meaning = " (mean DBH of the removed trees over that of all)"
    for harvest, cut in zip(advice.projection.harvests, advice.fractions, strict=False):
        when = f" at {harvest.age}" * (len(advice.fractions) > 1)
        if (ratio := harvest.thinning_ratio) is None:
            yield f"The thinning{when} is best left out."
            continue
        if ratio > 1.05:
            kind = "from above"
        elif (
            largest_cut(
                advice.projection.trees[harvest.age], cut, advice.plan.problem.stand.species
            )
            > 0.5
        ):
            kind = "of small trees and of the largest"
        else:
            kind = "from below" if ratio < 0.95 else "of trees of average size"
        yield f"Thinning ratio {ratio:.2f}{when}{meaning}: a thinning {kind}."
        meaning = ""


def _on_the_timing(advice: Advice, units: Units) -> Iterator[str]:
    once = [lev for schedule, lev in advice.levs.items() if len(schedule.thin_ages) == 1]
    if once and len(advice.schedule.thin_ages) > 1:
        yield (
            f"The plan gives {units.lev(advice.thinned_lev - max(once))} more than the best single "
            "thinning tried."
        )
    problem, rotation = advice.plan.problem, advice.schedule.rotation
    if fitted_ages(problem.economics, "clearcut"):
        if len(advice.unthinned) > 1 and rotation in (min(advice.unthinned), max(advice.unthinned)):
            yield (
                "The best rotation is at the edge of the ages for which these prices hold; "
                "--economics logs weighs every age."
            )
    elif rotation == max(advice.unthinned) and len(advice.unthinned) > 1:
        yield (
            "The best rotation is the last that is searched: the wood hardly pays for its harvest."
        )


def _on_limits(advice: Advice, units: Units) -> list[str]:
    plan, problem, stand = advice.plan, advice.plan.problem, advice.plan.problem.stand
    lines = []
    if plan.floor_cost is not None:
        lines.append(
            f"Keeping at least {units.basal_area(problem.min_basal_area)} {units.basal_area_unit} "
            f"costs {units.lev(plan.floor_cost)} of LEV at this timing."
        )
    for rule, cost in zip(problem.rules, plan.rule_costs, strict=False):
        lines.append(
            f"The rule of {rule.describe(units.name)} costs {units.lev(cost)} of LEV "
            "at this timing."
        )
    if problem.rules and advice.is_forced:
        lines.append(
            "Not thinning would break the rules or the marks, and is shown only to compare."
        )
    if stand.must_keep.any() or stand.must_cut.any():
        lines.append(
            f"Marked beforehand: {stand.must_keep.sum():,} to stay and {stand.must_cut.sum():,} to "
            "go."
        )
    return lines
