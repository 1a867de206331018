"""A plan as `thinfaust optimize --json` prints it, in metric units."""

import dataclasses
from typing import Any

import numpy as np

from thinfaust._units import units_named
from thinfaust.heuristics import origin
from thinfaust.planning import Advice
from thinfaust.report import guide


def as_json(advice: Advice) -> dict[str, Any]:
    plan = advice.plan
    problem, result, revision = plan.problem, plan.result, plan.revision
    projection = problem.project(plan.cut)
    ids = np.array(problem.stand.tree_ids, dtype=object)
    *thinnings, clearcut = map(dataclasses.asdict, projection.harvests)
    return {
        "format_version": 1,
        "stand": problem.stand.name,
        "synthetic": problem.stand.synthetic,
        "recommendation": "thin" if plan.thinning_pays else "do not thin",
        "lev": plan.lev,
        "no_thin_lev": plan.no_thin_lev,
        "thin_age": problem.thin_age,
        "thin_ages": problem.thin_ages,
        "rotation": problem.rotation,
        "clearcut_age": plan.clearcut_age,
        "advice": _advice(advice),
        "cut": ids[plan.cut > 0].tolist(),
        **{
            part: dataclasses.asdict(getattr(projection, part))
            for part in ("thinned", "kept", "final")
        },
        "thinning_ratio": projection.thinning_ratio,
        "harvests": [
            *(
                one | {"cut": ids[plan.cut == digit].tolist()}
                for digit, one in enumerate(thinnings, 1)
            ),
            clearcut,
        ],
        "floor_cost": plan.floor_cost,
        "rules": [
            {"rule": rule.describe(), "cost": cost}
            for rule, cost in zip(problem.rules, plan.rule_costs, strict=True)
        ],
        "changes": revision
        and {
            kind: getattr(revision, kind)
            for kind in ("added", "removed", "now_cut", "now_kept", "moved")
        },
        "timings": [dataclasses.asdict(timing) for timing in plan.timings],
        "heuristic": result.heuristic.name,
        "class": origin(result.heuristic)["class"],
        **{
            name: getattr(result, name)
            for name in ("seed", "evaluations", "backward_passes", "seconds")
        },
        "kernel": problem.kernel,
        "notes": [*guide.notes(plan, projection), *guide.cautions(advice, units_named("metric"))],
    }


def _advice(advice: Advice) -> dict[str, Any]:
    findings = advice.findings
    rule = findings.rule.rule if findings.rule and advice.thins else None
    return {
        "lev": advice.projection.lev,
        "gain": advice.gain if advice.thins else 0.0,
        "on_the_whole_unit": findings.expectation and findings.expectation._asdict(),
        "toss_up": advice.is_toss_up,
        "by_rule": advice.is_by_rule,
        "marking_rule": rule and dataclasses.asdict(rule),
        "unthinned": [{"rotation": age, "lev": lev} for age, lev in advice.unthinned.items()],
        "scenarios": [
            one._asdict() | {"best": dataclasses.asdict(one.best)} for one in findings.scenarios
        ],
    }
