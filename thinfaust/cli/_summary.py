"""A plan as `thinfaust optimize` prints it."""

import textwrap

from thinfaust._units import Units
from thinfaust.cli._terminal import print_table
from thinfaust.planning import Advice
from thinfaust.report import guide


def print_summary(advice: Advice, units: Units) -> None:
    plan, findings = advice.plan, advice.findings
    print(guide.describe_stand(plan.problem.stand, units))
    if len(plan.timings) > 1:
        print(f"\nLEV per {units.area} by timing ({guide.timing_key(advice)}):")
        print_table(guide.timing_rows(advice, units))
    for paragraph in (guide.recommendation(advice, units), *guide.cautions(advice, units)):
        print(f"\n{textwrap.fill(paragraph, 100, break_on_hyphens=False)}")
    if advice.thins and advice.is_by_rule and findings.rule:
        for thinning in range(1, len(advice.fractions) + 1):
            print()
            print_table(guide.rule_rows(advice, findings.rule.rule, thinning, units), 3)
    for rows, text_columns in (
        (guide.value_rows(advice, units), 1),
        (guide.scenario_rows(advice, units), 3),
        (guide.harvest_rows(advice.projection, units), 1),
        (guide.revenue_rows(advice.projection, units), 1),
    ):
        print()
        print_table(rows, text_columns)
    print("", *guide.remarks(advice, units), *guide.on_the_conventional(advice, units), sep="\n")
    if plan.revision:
        print("Changes from the earlier cut list:", *guide.changes(plan.revision, 30), sep="\n  ")
    result = plan.result
    passes = f" and {result.backward_passes:,} backward passes" if result.backward_passes else ""
    print(
        f"{result.heuristic.name} searched {len(plan.cut):,} records: {result.evaluations:,} "
        f"evaluations{passes}, {result.seconds:.2f} s, {plan.problem.kernel} kernel."
    )
