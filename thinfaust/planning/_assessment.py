"""Sets a plan beside the usual alternatives, and tests it against its assumptions."""

from dataclasses import replace

from thinfaust.planning._conventional import best_conventional, common_practice
from thinfaust.planning._plan import Plan
from thinfaust.planning._planner import Planner, Progress
from thinfaust.planning._rule import fit_rule
from thinfaust.planning._sampling import expected_gain
from thinfaust.planning._sensitivity import scenarios
from thinfaust.problem import rules_of


def assessed(plan: Plan, planner: Planner, rotation_is_open: bool, progress: Progress) -> Plan:
    problem, method, findings = plan.problem, planner.method, plan._findings
    if plan.cut.any() and not rules_of(problem).is_spatial:  # marking by size can keep no spacing
        progress("other prescriptions", 0, 2)
        rule = findings.rule or fit_rule(problem, plan.cut, method.most_removed, method.limits)
        progress("other prescriptions", 1, 2)
        findings = replace(
            findings,
            rule=rule if rule.is_allowed else None,
            conventional=best_conventional(problem, method.most_removed, method.limits),
            common_practice=common_practice(problem),
        )
        progress("other prescriptions", 2, 2)
    findings = replace(
        findings,
        scenarios=scenarios(plan, planner, rotation_is_open, progress),
        expectation=expected_gain(plan, method, progress),
    )
    return replace(plan, _findings=findings)
