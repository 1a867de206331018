"""The page that a forester takes to the stand."""

import contextlib

import numpy as np

from thinfaust._errors import OutOfReachError
from thinfaust._projection import Projection
from thinfaust._stem_map import stem_map_fault
from thinfaust._units import Units
from thinfaust.heuristics import Conventional, Reference, optimize
from thinfaust.planning import ClassRule, MarkingRule, Plan, marking_rule, plan_thinning
from thinfaust.report._html import Block, Sections, Table, drawing, render
from thinfaust.report.guide import _figures as figures
from thinfaust.report.guide import _summary
from thinfaust.report.guide._assumptions import assumptions
from thinfaust.report.guide._cut_list import best_alternatives
from thinfaust.stand import Stand

_MOST_TREES_FOR_EXTRAS = 2_000  # beyond this, comparisons for the page alone would slow the run
_MOST_TREES_LISTED = 400
_CRUISE_WEIGHT = 10.0  # trees/ha; a mapped plot of under 0.1 ha is a sample too
_SHARES = {0: "Keep all", 0.25: "Cut 1 in 4", 0.5: "Cut 1 in 2", 0.75: "Cut 3 in 4", 1: "Cut all"}


def page(plan: Plan, units: Units) -> str:
    problem, stand = plan.problem, plan.problem.stand
    projection = problem.project(plan.cut)
    marks_trees = plan.thinning_pays
    rule = (
        marking_rule(problem, plan.cut, class_width_cm=units.class_width_cm)
        if marks_trees and not problem._rules.is_narrow  # diameter classes can keep no spacing
        else None
    )
    rule_section = {"Marking rule": _rule(plan, rule, units) if rule else []}
    others = {"The marking rule": rule.lev} if rule else {}

    with drawing():
        sections: Sections = {
            **(rule_section if _is_cruise(stand) else {}),
            "Changes from the earlier cut list": [_summary.changes(plan.revision, 200)]
            if plan.revision
            else [],
            "Value": [
                "LEV is what the bare land is worth if this rotation is repeated for ever, "
                "in US$ at "
                f"a discount rate of {100 * problem.economics.discount_rate:g}%. "
                "It rests on the assumptions and warnings further down.",
                Table(_summary.value_rows(plan, units, others | _conventional_levs(plan, units))),
            ],
            "Harvests"
            if marks_trees or not plan.cut.any()
            else "The best thinning found, which is not recommended": [
                Table(_summary.harvest_rows(projection, units)),
                Table(_summary.revenue_rows(projection, units)),
                *_summary.remarks(plan, projection, units),
                figures.diameter_classes(plan, projection, units),
            ],
            **rule_section,
            "The stand over time": [figures.stand_over_time(plan, projection, units)],
            "Cash flows": [_cash_flows(projection, units)],
            "LEV by timing": _timings(plan, units),
            "Stem map": [figures.stem_map(plan, units)]
            if np.isfinite(stand.x_m + stand.y_m).any() and not stem_map_fault(stand.x_m, stand.y_m)
            else [],
            "Assumptions and warnings": assumptions(plan, projection, units),
            "Trees to cut": _trees_to_cut(plan, units)
            if marks_trees and not (rule and _is_cruise(stand))
            else [],
        }
        lead = _summary.recommendation(plan, projection, units)
        return render(
            f"Marking guide: {stand.name}", _summary.describe_stand(stand, units), lead, sections
        )


def _is_cruise(stand: Stand) -> bool:
    """Whether the records are a sample, and not the very trees that the crew will meet."""
    weights = stand.trees_per_ha
    return bool(weights.max() > 1.01 * weights.min() or weights.min() >= _CRUISE_WEIGHT)


def _rule_table(plan: Plan, classes: list[ClassRule], age: int, units: Units) -> Table:
    rows = [["Species", f"DBH at age {age}, {units.dbh}", "Action", f"Trees/{units.area} standing"]]
    stand = plan.problem.stand
    names = sorted(set(zip(stand.species.tolist(), _summary.species_names(stand), strict=True)))
    for one in classes:
        species = ", ".join(name for code, name in names if code == one.species)
        kin = [other for other in classes if other.species == one.species]
        low, high = units.diameter(one.low_cm, 0), units.diameter(one.high_cm, 0)
        spans = {
            (True, True): "any",
            (True, False): f"under {high}",
            (False, True): f"{low} and over",
        }
        span = spans.get((one is kin[0], one is kin[-1]), f"{low} to under {high}")
        rows.append([species, span, _SHARES[one.share], units.per_area(one.trees_per_ha)])
    return Table(rows, text_columns=3)


def _rule(plan: Plan, rule: MarkingRule, units: Units) -> list[Block]:
    stand, ages = plan.problem.stand, plan.problem.thin_ages
    tables: list[Block] = []
    for thinning, age in enumerate(ages, 1):
        classes = [one for one in rule.classes if one.thinning == thinning]
        tables += [f"The thinning at age {age}:"] * (len(ages) > 1)
        tables.append(_rule_table(plan, classes, age, units))
    rules = [one.describe(units.name) for one in plan.problem._rules.rules]
    purpose = (
        "Each record of this cruise stands for many trees, so mark by this rule."
        if _is_cruise(stand)
        else "Where trees cannot be told by their ids, mark by this rule."
    )
    verdict = " That is less than not thinning gives." if rule.lev < plan.no_thin_lev else ""
    return [
        f"{purpose} Following it keeps {units.basal_area(rule.basal_area_kept)} "
        f"{units.basal_area_unit} "
        f"and gives an LEV of {units.lev(rule.lev)}, against {units.lev(plan.lev)} for the choice "
        f"record by record.{verdict}",
        *tables,
        *[f"These come first: {'; '.join(rules)}."] * bool(rules),
    ]


def _conventional_levs(plan: Plan, units: Units) -> dict[str, float]:
    step = 1 if plan.problem.n_trees <= _MOST_TREES_FOR_EXTRAS and not plan.problem.rules else 10
    target = f"{units.basal_area(Reference().basal_area)} {units.basal_area_unit}"
    single = "single " * (len(plan.problem.thin_ages) > 1)
    controls = {
        (
            f"The best conventional {single}thinning (shares from above, across and below)"
        ): Conventional(step=step),
        f"Common practice (from below, to about {target})": Reference(),
    }
    levs = {}
    for name, control in controls.items():
        with contextlib.suppress(OutOfReachError):
            levs[name] = optimize(plan.problem, control).lev
    return levs


def _cash_flows(projection: Projection, units: Units) -> Table:
    rows = [["Item", "Age", f"Net amount per {units.area}", "Part of the LEV"]]
    for flow in projection.cash_flows:
        age = "every year" if flow.age is None else str(flow.age)
        rows.append([flow.item, age, units.dollars(flow.amount), units.dollars(flow.lev)])
    return Table([*rows, ["LEV", "", "", units.dollars(projection.lev)]])


def _timings(plan: Plan, units: Units) -> list[Block]:
    problem = plan.problem
    remark = "The star marks the best."
    if len(plan.timings) == 1:
        if problem.n_trees > _MOST_TREES_FOR_EXTRAS or problem.rules:
            return [
                "The timing was given. Leave it out, and the timings are searched and shown here."
            ]
        try:
            plan = plan_thinning(
                problem.stand,
                growth=problem.growth,
                economics=problem.economics,
                min_basal_area=problem.min_basal_area,
                rules=problem.rules,
            )
        except OutOfReachError:
            return [
                "The timing was given, and none of the usual ones meets the floor on basal area."
            ]
        remark = (
            "The timing of this guide was given. These are for comparison, "
            "and the star marks the best."
        )
    return [remark, Table(_summary.timing_rows(plan, units)), figures.lev_by_timing(plan, units)]


def _trees_to_cut(plan: Plan, units: Units) -> list[Block]:
    stand, ages, rows = plan.problem.stand, plan.problem.thin_ages, np.flatnonzero(plan.cut)
    if len(rows) > _MOST_TREES_LISTED:
        return [f"The {len(rows):,} trees to cut are in the cut list."]
    gains = -best_alternatives(plan.problem, plan.cut) * units.hectares
    header = [
        "Tree",
        "Species",
        f"DBH at {stand.age}, {units.dbh}",
        f"Gain from cutting it, $/{units.area}",
    ]
    names = _summary.species_names(stand)
    blocks: list[Block] = ["Where the estimated gain is near 0, the call hardly matters."]
    if _summary.is_numbered_afresh(stand):
        header[0] = "Row, not tag"
        blocks.insert(
            0,
            "These numbers count the live rows of your file. "
            "They are NOT the numbers on the trees.",
        )
    for digit in np.unique(plan.cut[rows]).tolist():
        lines = [
            [
                stand.tree_ids[row],
                names[row],
                units.diameter(stand.dbh_cm[row]),
                f"{gains[row]:z,.2f}",
            ]
            for row in rows[plan.cut[rows] == digit]
        ]
        blocks += [f"The thinning at age {ages[digit - 1]}:"] * (len(ages) > 1)
        blocks.append(Table([header, *lines], text_columns=2))
    return blocks
