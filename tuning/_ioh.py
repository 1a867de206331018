"""Traces in the format of IOHprofiler, which IOHanalyzer reads."""

import itertools
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from thinfaust._arrays import from_hex
from thinfaust._files import clear_drafts, make_directory, written_whole
from thinfaust._folder import owned, refuse_foreign
from thinfaust.tuning._baselines import BACKWARD_PASS_COST
from thinfaust.tuning._results import Comparison, thin_ages

_IOH_VERSION = "0.4.2"  # of the package whose files these follow


def export_ioh(comparison: Comparison, out: str | os.PathLike[str]) -> Path:
    """Write a folder for each heuristic, in which each problem is one function to maximise.

    The format knows evaluations only, so a backward pass counts as the ten that it costs.
    """
    numbers = {label: number for number, label in enumerate(comparison.setup["heuristics"], 1)}
    pairs = itertools.groupby(comparison.records(), lambda run: (run["heuristic"], run["problem"]))
    with owned(out) as directory:
        for (label, problem), runs in pairs:
            folder = directory / f"{numbers[label]}-{_file_name(label)}"
            _write_function(folder, comparison.setup, label, problem, runs)
    return directory


def _write_function(
    folder: Path, setup: dict[str, Any], label: str, problem: str, runs: Iterable[dict[str, Any]]
) -> None:
    number, name = list(setup["problems"]).index(problem) + 1, _file_name(problem)
    n_trees = setup["problems"][problem]["n_trees"]
    data = f"data_f{number}_{name}/IOHprofiler_f{number}_DIM{n_trees}.dat"
    index_file = folder / f"IOHprofiler_f{number}_{name}.json"
    refuse_foreign(index_file, b'"suite": "thinfaust"')
    for place in (folder, make_directory((folder / data).parent)):
        clear_drafts(place)

    summaries = []
    with written_whole(folder / data) as draft, draft.open("w", encoding="utf-8") as file:
        for run in runs:
            costs = list(map(_cost, run["trace_evaluations"], run["trace_backward_passes"]))
            total = _cost(run["evaluations"], run["backward_passes"])
            points = dict(zip(costs, run["trace_lev"], strict=True)) | {total: run["lev"]}
            file.write("evaluations raw_y\n")
            file.writelines(f"{cost} {lev:.10f}\n" for cost, lev in points.items())
            x = (
                from_hex(run["cut"], n_trees, len(thin_ages(setup["problems"][problem])))
                .astype(int)
                .tolist()
            )
            summaries.append(
                {
                    "instance": 1,
                    "evals": total,
                    "best": {"evals": costs[-1], "y": run["lev"], "x": x},
                }
            )

    index = {
        "version": _IOH_VERSION,
        "suite": "thinfaust",
        "function_id": number,
        "function_name": name,
        "maximization": True,
        "algorithm": {"name": label, "info": json.dumps(setup["heuristics"][label]["parameters"])},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": n_trees, "path": data, "runs": summaries}],
    }
    with written_whole(index_file) as draft:
        draft.write_text(json.dumps(index), encoding="utf-8")


def _cost(evaluations: int, backward_passes: int) -> int:
    return evaluations + BACKWARD_PASS_COST * backward_passes


def _file_name(text: str) -> str:
    return re.sub(r"[^\w.-]+", "-", text)[-80:].strip(".")
