"""A plan's tables, as the terminal and the guide both show them."""

import itertools

from thinfaust._projection import Projection, Totals
from thinfaust._units import Units
from thinfaust.heuristics import Reference
from thinfaust.planning import HEAVIEST_THINNING, Advice, Scenario, matters
from thinfaust.report._text import Rows
from thinfaust.report.guide._stocking import mean_spacing, relative_density
from thinfaust.report.guide._words import harvests_made, schedule_in_words
from thinfaust.schedule import Schedule, ages_in_words

_MOST_SCHEDULES_SHOWN = 5  # for each number of thinnings above one
_MOST_ROTATIONS_SHOWN = 7


def value_rows(advice: Advice, units: Units) -> Rows:
    plan, findings, levs = advice.plan, advice.findings, {}
    rotation, alone = plan.problem.rotation, plan.best_unthinned
    if advice.found_any:
        if not advice.is_by_rule:
            levs["The trees chosen one by one"] = plan.lev
        if findings.rule:
            levs["The marking rule"] = findings.rule.rule.lev
        if findings.conventional:
            levs["The best conventional thinning"] = findings.conventional.lev
        if findings.common_practice is not None:
            target = f"{units.basal_area(Reference().basal_area)} {units.basal_area_unit}"
            levs[f"Common practice: from below, to {target}"] = findings.common_practice
        levs["No thinning"] = plan.no_thin_lev
    rows = [(name, rotation, lev) for name, lev in levs.items()]
    if not rows or alone.rotation != rotation:
        rows.append(("No thinning, at its best rotation", alone.rotation, alone.no_thin_lev))
    return [
        ["", "Clearcut at", f"LEV per {units.area}", "Over the best unthinned"],
        *(
            [
                name,
                str(age),
                units.dollars(lev),
                units.dollars(lev - alone.no_thin_lev, signed=True),
            ]
            for name, age, lev in rows
        ),
    ]


def harvest_rows(projection: Projection, units: Units) -> Rows:
    def row(name: str, part: Totals, *, stands: bool = True) -> list[str]:
        stocking = [f"{relative_density(part):.0f}", mean_spacing(part, units)]
        return [
            name,
            units.per_area(part.trees_per_ha),
            units.basal_area(part.basal_area),
            units.per_area(part.mbf_per_ha, 1),
            units.diameter(part.mean_dbh_cm) if part.trees_per_ha else "-",
            *(stocking if stands else ["", ""]),
            units.per_area(part.carbon, 1),
        ]

    *thinnings, clearcut = projection.harvests
    area = units.area
    rows = [
        ["", f"Trees/{area}", f"BA, {units.basal_area_unit}", f"MBF/{area}", f"DBH, {units.dbh}"]
    ]
    rows[0] += ["RD", f"Spacing, {units.length}", f"Carbon, t/{area}"]
    for one in thinnings:
        rows += [
            row(f"Standing at {one.age}", projection.trees[one.age].totals()),
            row(f"Removed at {one.age}", one.removed, stands=False),
            row(f"Kept at {one.age}", one.kept),
        ]
    return [*rows, row(f"Clearcut at {clearcut.age}", clearcut.removed)]


def revenue_rows(projection: Projection, units: Units) -> Rows:
    """A column for each harvest. Money is as it is paid then, not discounted."""
    harvests = harvests_made(projection)
    rows = {
        f"{grade} logs, MBF": [units.per_area(one.mbf_by_grade[grade], 1) for one in harvests]
        for grade in harvests[-1].mbf_by_grade
    }
    if any(one.trees_left for one in harvests):
        rows["Trees felled and left"] = [units.per_area(one.trees_left) for one in harvests]
    rows |= {
        "Gross revenue": [units.dollars(one.gross_revenue) for one in harvests],
        "Logging cost": [units.dollars(one.logging_cost) for one in harvests],
        "Net revenue": [units.dollars(one.gross_revenue - one.logging_cost) for one in harvests],
    }
    return [
        [f"Per {units.area}", *(f"{one.kind.capitalize()} at {one.age}" for one in harvests)],
        *([name, *cells] for name, cells in rows.items()),
    ]


def shown_rotations(advice: Advice) -> list[int]:
    """Those around the advised one, and always the best without a thinning."""
    always = {advice.schedule.rotation, advice.plan.best_unthinned.rotation}
    nearest = sorted(
        advice.unthinned, key=lambda age: (age not in always, abs(age - advice.schedule.rotation))
    )
    return sorted(nearest[:_MOST_ROTATIONS_SHOWN])


def timing_key(advice: Advice) -> str:
    heavy = f", and ! takes over {HEAVIEST_THINNING:.0%} of the basal area"
    return "* is advised" + heavy * bool(advice.findings.left_heavy)


def timing_rows(advice: Advice, units: Units) -> Rows:
    rotations = shown_rotations(advice)
    levs = {one: lev for one, lev in advice.levs.items() if one.rotation in rotations}
    by_value = dict.fromkeys(one.thin_ages for one in sorted(levs, key=lambda one: -levs[one]))
    levs |= {Schedule((), age): advice.unthinned[age] for age in rotations}
    shown = {advice.schedule.thin_ages} - {()}
    for count, schedules in itertools.groupby(sorted(by_value, key=len), len):
        shown |= set(list(schedules)[: _MOST_SCHEDULES_SHOWN if count > 1 else None])

    def cell(one: Schedule) -> str:
        mark = "* " if one == advice.schedule else "! " * (one in advice.findings.left_heavy)
        return mark + units.dollars(levs[one]) if one in levs else ""

    return [
        [
            "Clearcut at",
            *(f"{age}{' (now)' * (age == advice.plan.problem.stand.age)}" for age in rotations),
        ],
        *(
            [
                f"Thin at {ages_in_words(ages)}" if ages else "No thinning",
                *(cell(Schedule(ages, rotation)) for rotation in rotations),
            ]
            for ages in [*sorted(shown, key=lambda ages: (len(ages), ages)), ()]
        ),
    ]


def scenario_rows(advice: Advice, units: Units) -> Rows:
    def condition(one: Scenario) -> str:
        match one.changed:
            case "discount_rate":
                return f"the discount rate is {100 * one.value:.3g}%"
            case "prices":
                return (
                    f"prices are {abs(one.value - 1):.0%} {'higher' if one.value > 1 else 'lower'}"
                )
        return f"the site index is {one.value / units.metres:.1f} {units.length}"

    def verdict(one: Scenario) -> str:
        if not matters(one.cost, one.lev):
            return "holds"
        before = advice.schedule
        only_rotation = one.best.thin_ages == before.thin_ages and one.best != before
        return "needs another rotation" if only_rotation else "does not hold"

    return [
        ["If", "The advice", "The best plan is then", f"Cost per {units.area}"],
        *(
            [
                condition(one),
                verdict(one),
                schedule_in_words(one.best, advice.plan.problem.stand),
                units.dollars(one.cost),
            ]
            for one in advice.findings.scenarios
        ),
    ]
