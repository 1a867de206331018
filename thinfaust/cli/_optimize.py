"""`thinfaust optimize`: choose the trees to thin."""

import argparse
import dataclasses
import json
import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from thinfaust._arrays import Bools
from thinfaust._errors import InputError
from thinfaust.cli import _settings, _stand_options
from thinfaust.cli._terminal import print_notes, print_table, progress_bars
from thinfaust.planning import Plan, plan_thinning
from thinfaust.report import guide
from thinfaust.report.guide import Units, units_named
from thinfaust.stand import Stand

_FILES = (*guide.GUIDE_FILES, _settings.FILE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s PLOT_OR_FILE [--age A --site-index M] [--thin-age T --rotation R] [--out DIR] ..."
    )
    add, ids = parser.add_argument, _stand_options.comma_separated
    add("source", nargs="?", metavar="PLOT_OR_FILE", help=_stand_options.SOURCE_HELP)
    add(
        "--thin-age",
        type=int,
        metavar="T",
        help="the stand's age at the thinning (default: searched)",
    )
    add("--rotation", type=int, metavar="R", help="its age at the clearcut (default: searched)")

    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="DIR", help="write the cut list, a marking guide and the settings here")
    add("--overwrite", action="store_true", help="replace earlier results in that folder")
    add(
        "--report-units",
        choices=("metric", "english"),
        help="(default: metric; JSON is always metric)",
    )
    add("--json", action="store_true", help="print one JSON object in place of the summary")

    add = parser.add_argument_group("limits and revisions").add_argument
    add(
        "--must-keep",
        type=ids,
        action="extend",
        metavar="IDS",
        help="trees that must stay, with commas between",
    )
    add(
        "--must-cut",
        type=ids,
        action="extend",
        metavar="IDS",
        help="trees that must go, or were felled by mistake",
    )
    add("--min-basal-area", type=float, metavar="M2_HA", help="keep at least this at the thinning")
    add(
        "--min-basal-area-ft",
        type=float,
        metavar="FT2_ACRE",
        help="the same in square feet per acre",
    )
    add("--previous", metavar="CUT_LIST", help="revise this earlier cut list, and list the changes")
    add("--settings", metavar="FILE", help="repeat the run that wrote this file; flags override it")

    add = parser.add_argument_group("the search").add_argument
    add(
        "--heuristic", metavar="NAME", help="a name, NAME:tuned or a parameter file (default: auto)"
    )
    add("--seed", type=int, metavar="S", help="(default: 0)")
    add("--max-evaluations", type=int, metavar="N", help="for each timing")
    add("--time-limit", type=float, metavar="SECONDS", help="for each timing")
    _stand_options.add_reading_options(parser)
    _stand_options.add_model_options(parser)


def run(arguments: argparse.Namespace) -> None:
    stored = _settings.fill_in(arguments)
    if arguments.source is None:
        raise InputError(f"Give {_stand_options.SOURCE_HELP}.")
    if arguments.out:
        _check_folder(arguments)
    stand = _stand_options.load_stand(arguments.source, _stand_options.reading_options(arguments))
    units = arguments.report_units or "metric"

    with progress_bars() as progress:
        plan = plan_thinning(
            _marked(stand, arguments),
            thin_age=arguments.thin_age,
            rotation=arguments.rotation,
            growth=_stand_options.growth_model(arguments),
            economics=_stand_options.economics(arguments, stored.economics),
            min_basal_area=_floor(arguments),
            heuristic=arguments.heuristic or stored.heuristic or "auto",
            seed=arguments.seed or 0,
            max_evaluations=arguments.max_evaluations,
            time_limit=arguments.time_limit,
            previous=arguments.previous,
            progress=progress,
        )
    print_notes([*stored.notes, *guide.notes(plan)])
    if arguments.json:
        print(json.dumps(_as_json(plan)))
    else:
        _print_summary(plan, units_named(units))
    if arguments.out:
        print(f"Writing {', '.join(_FILES)} to {arguments.out}", file=sys.stderr)
        settings = {_settings.FILE: lambda path: _settings.write(path, arguments, plan)}
        guide.write_all(
            arguments.out, {**guide.guide_writers(plan, units), **settings}, arguments.overwrite
        )


def _check_folder(arguments: argparse.Namespace) -> None:
    """Before the search, so that no work is lost."""
    targets = {(Path(arguments.out) / name).resolve() for name in _FILES}
    for file in _settings.input_files(arguments).values():
        if file.resolve() in targets:
            raise InputError(
                f"The results would replace the input {file}. Choose another folder for --out."
            )
    guide.refuse_overwriting(arguments.out, _FILES, arguments.overwrite)


def _marked(stand: Stand, arguments: argparse.Namespace) -> Stand:
    if not (arguments.must_keep or arguments.must_cut):
        return stand
    rows = {tree: row for row, tree in enumerate(stand.tree_ids)}

    def chosen(ids: list[str] | None) -> Bools:
        marks = np.zeros(stand.n_trees, dtype=np.bool_)
        for tree in ids or ():
            if tree not in rows:
                raise InputError(
                    f"The stand has no live tree {tree!r}. Its ids look like {stand.tree_ids[0]!r}."
                )
            marks[rows[tree]] = True
        return marks

    return stand.replace(
        must_keep=stand.must_keep | chosen(arguments.must_keep),
        must_cut=stand.must_cut | chosen(arguments.must_cut),
    )


def _floor(arguments: argparse.Namespace) -> float:
    if arguments.min_basal_area is not None and arguments.min_basal_area_ft is not None:
        raise InputError("Give --min-basal-area or --min-basal-area-ft, not both.")
    return (
        arguments.min_basal_area
        or (arguments.min_basal_area_ft or 0) / units_named("english").basal_area_factor
    )


def _print_summary(plan: Plan, units: Units) -> None:
    projection, result = plan.problem.project(plan.cut), plan.result
    print(guide.describe_stand(plan.problem.stand, units))
    if len(plan.timings) > 1:
        print(f"\nLEV per {units.area} by timing (* is the best):")
        print_table(guide.timing_rows(plan, units))
    print(f"\n{textwrap.fill(guide.recommendation(plan, projection, units), 90)}\n")
    print_table(guide.value_rows(plan, units))
    print()
    print_table(guide.harvest_rows(plan, projection, units))
    print()
    for remark in guide.remarks(plan, projection, units):
        print(remark)
    if plan.revision:
        print("Changes from the earlier cut list:", *guide.changes(plan.revision, 30), sep="\n  ")
    passes = f" and {result.backward_passes:,} backward passes" if result.backward_passes else ""
    print(
        f"{result.heuristic.name} cut {plan.cut.sum():,} of {len(plan.cut):,} records: "
        f"{result.evaluations:,} evaluations{passes}, {result.seconds:.2f} s, "
        f"{plan.problem.kernel} kernel."
    )


def _as_json(plan: Plan) -> dict[str, Any]:
    problem, result, revision = plan.problem, plan.result, plan.revision
    projection = problem.project(plan.cut)
    return {
        "format_version": 1,
        "stand": problem.stand.name,
        "synthetic": problem.stand.synthetic,
        "recommendation": "thin" if plan.thinning_pays else "do not thin",
        "lev": plan.lev,
        "no_thin_lev": plan.no_thin_lev,
        "thin_age": problem.thin_age,
        "rotation": problem.rotation,
        "cut": [problem.stand.tree_ids[row] for row in np.flatnonzero(plan.cut)],
        **{
            part: dataclasses.asdict(getattr(projection, part))
            for part in ("thinned", "kept", "final")
        },
        "thinning_ratio": projection.thinning_ratio,
        "floor_cost": plan.floor_cost,
        "changes": revision
        and {kind: getattr(revision, kind) for kind in ("added", "removed", "now_cut", "now_kept")},
        "timings": [dataclasses.asdict(timing) for timing in plan.timings],
        "heuristic": result.heuristic.name,
        **{
            name: getattr(result, name)
            for name in ("seed", "evaluations", "backward_passes", "seconds")
        },
        "kernel": problem.kernel,
        "notes": guide.notes(plan),
    }
