"""The guide: the advice, and the reasons for it."""

from thinfaust._projection import Projection
from thinfaust._units import Units
from thinfaust.io import is_numbered_afresh
from thinfaust.planning import TOSS_UP, Advice, is_mapped
from thinfaust.problem import rules_of
from thinfaust.report._html import Block, Sections, Table, drawing, render
from thinfaust.report.guide import _figures as figures
from thinfaust.report.guide import _tables as tables
from thinfaust.report.guide._assumptions import assumptions
from thinfaust.report.guide._headline import cautions, recommendation
from thinfaust.report.guide._marking import rule_rows
from thinfaust.report.guide._remarks import on_the_conventional, remarks
from thinfaust.report.guide._words import changes, describe_stand


def page(advice: Advice, units: Units) -> str:
    plan, stand = advice.plan, advice.plan.problem.stand
    rule_section = {"Marking rule": _rule(advice, units)}
    with drawing():
        sections: Sections = {
            **(rule_section if advice.is_by_rule else {}),
            "Changes from the earlier cut list": [changes(plan.revision, 200)]
            if plan.revision
            else [],
            "Value": _value(advice, units),
            "How sure it is": _scenarios(advice, units),
            "Harvests": _harvests(advice, units),
            **rule_section,
            "The stand over time": [figures.stand_over_time(advice, units)]
            if advice.schedule.rotation > stand.age
            else [],
            "Cash flows": [_cash_flows(advice.projection, units)],
            "LEV by timing": _timings(advice, units),
            "Stem map": [figures.stem_map(plan, units)]
            if advice.thins and is_mapped(stand) and not advice.is_by_rule
            else [],
            "Assumptions and warnings": assumptions(plan, advice.projection, units),
        }
        title, lead = f"Marking guide: {stand.name}", recommendation(advice, units)
        return render(title, describe_stand(stand, units), lead, sections, cautions(advice, units))


def _rule(advice: Advice, units: Units) -> list[Block]:
    if not (advice.thins and advice.findings.rule):
        return []
    rule, ages, problem = advice.findings.rule.rule, advice.schedule.thin_ages, advice.plan.problem
    if advice.is_by_rule:
        purpose = (
            "The crew will not meet the records one by one, so mark by this rule. All that follows "
            "describes it; only the cut list goes record by record."
        )
    else:
        verdict = " That is less than not thinning gives." * (rule.lev < advice.plan.no_thin_lev)
        purpose = (
            "The field sheet lists the trees to cut. Where they cannot be found, this rule keeps "
            f"{units.basal_area(rule.basal_area_kept)} {units.basal_area_unit} and gives an LEV of "
            f"{units.lev(rule.lev)}.{verdict}"
        )
    blocks: list[Block] = [purpose]
    if is_numbered_afresh(problem.stand):
        blocks.append("The cut list counts your file's live rows: NOT the numbers on the trees.")
    for thinning, age in enumerate(ages, 1):
        blocks += [f"The thinning at age {age}:"] * (len(ages) > 1)
        blocks.append(Table(rule_rows(advice, rule, thinning, units), text_columns=3))
    if rules := [one.describe(units.name) for one in rules_of(problem).rules]:
        blocks.append(f"These come first: {'; '.join(rules)}.")
    return [*blocks, *on_the_conventional(advice, units)]


def _value(advice: Advice, units: Units) -> list[Block]:
    return [
        "LEV is what the bare land is worth if this rotation is repeated for ever, in US$ at a "
        f"discount rate of {100 * advice.plan.problem.economics.discount_rate:g}%. It rests on the "
        "assumptions and warnings further down.",
        Table(tables.value_rows(advice, units)),
    ]


def _scenarios(advice: Advice, units: Units) -> list[Block]:
    if not advice.findings.scenarios:
        return []
    return [
        "The cost is the LEV lost by keeping to the advice, against the best plan found for that "
        f"case. The advice holds if that is under {TOSS_UP:.0%} of the LEV.",
        Table(tables.scenario_rows(advice, units), text_columns=3),
    ]


def _harvests(advice: Advice, units: Units) -> list[Block]:
    return [
        "BA is basal area, and DBH the mean diameter. RD is Curtis's relative density: Douglas-fir "
        "is commonly kept between about 35 and 55, and dies of crowding from about 60.",
        Table(tables.harvest_rows(advice.projection, units)),
        Table(tables.revenue_rows(advice.projection, units)),
        *remarks(advice, units),
        *([figures.diameter_classes(advice, units)] if advice.thins else []),
    ]


def _cash_flows(projection: Projection, units: Units) -> Table:
    rows = [["Item", "Age", f"Net amount per {units.area}", "Part of the LEV"]]
    for flow in projection.cash_flows:
        age = "every year" if flow.age is None else str(flow.age)
        rows.append([flow.item, age, units.dollars(flow.amount), units.dollars(flow.lev)])
    return Table([*rows, ["LEV", "", "", units.dollars(projection.lev)]])


def _timings(advice: Advice, units: Units) -> list[Block]:
    if len(advice.levs) == len(advice.unthinned) == 1:
        return ["The timing was given. Leave it out, and the timings are searched and shown here."]
    what = "the best marking rule" if advice.is_by_rule else "the best choice of trees"
    return [
        f"Each LEV is that of {what} found for its timing ({tables.timing_key(advice)}).",
        Table(tables.timing_rows(advice, units)),
        figures.lev_by_timing(advice, units),
    ]
