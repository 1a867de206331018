"""The settings file with which `thinfaust optimize` repeats a run."""

import argparse
import dataclasses
import hashlib
from dataclasses import dataclass
from pathlib import Path

from thinfaust import __version__
from thinfaust._errors import InputError
from thinfaust._files import read_json, write_json
from thinfaust.cli._stand_options import is_plot
from thinfaust.heuristics import Heuristic, get_heuristic
from thinfaust.io import ALTERNATIVES
from thinfaust.planning import Plan, economics_from
from thinfaust.valuation import Economics

FILE = "settings.json"
_FORMAT, _FORMAT_VERSION = "settings", 1
_PATHS = ("source", "stand_table", "previous")
# Where the results go is not part of a run, and the others are stored by their content.
_NOT_STORED = (
    "run",
    "out",
    "overwrite",
    "json",
    "settings",
    "heuristic",
    "economics",
    "discount_rate",
)


@dataclass(frozen=True)
class Stored:
    """What a settings file holds besides arguments."""

    heuristic: Heuristic | None = None
    economics: Economics | None = None
    notes: tuple[str, ...] = ()


def write(path: Path, arguments: argparse.Namespace, plan: Plan) -> None:
    given = {
        name: value
        for name, value in vars(arguments).items()
        if value is not None and name not in _NOT_STORED
    }
    files = {name: str(path.resolve()) for name, path in input_files(arguments).items()}
    heuristic = plan.result.heuristic
    content = {
        "version": __version__,
        "kernel": plan.problem.kernel,
        "arguments": given | files | {"seed": plan.result.seed},
        "sha256": {name: _digest(Path(file)) for name, file in files.items()},
        "heuristic": heuristic.name,
        "parameters": heuristic.parameters,
        "economics": dataclasses.asdict(plan.problem.economics),
    }
    write_json(path, _FORMAT, _FORMAT_VERSION, content)


def fill_in(arguments: argparse.Namespace) -> Stored:
    """Give every argument that was left out its stored value."""
    if arguments.settings is None:
        return Stored()
    path = Path(arguments.settings)
    path = path / FILE if path.is_dir() else path
    stored = read_json(path, _FORMAT, _FORMAT_VERSION)
    displaced = {
        name
        for names in (*ALTERNATIVES, ("min_basal_area", "min_basal_area_ft"))
        if any(getattr(arguments, name) is not None for name in names)
        for name in names
    }
    try:
        for name, value in stored["arguments"].items():
            if getattr(arguments, name) is None and name not in displaced:
                setattr(arguments, name, value)
        notes = tuple(
            f"{file} is not the file that {path} was made with, so the results may differ."
            for name, file in input_files(arguments).items()
            if name in stored["sha256"] and _digest(file) != stored["sha256"][name]
        )
        heuristic = get_heuristic(stored["heuristic"], **stored["parameters"])
        return Stored(heuristic, economics_from(stored["economics"], path), notes)
    except (KeyError, AttributeError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({error}). Use one that thinfaust wrote, and change it with flags."
        ) from None


def input_files(arguments: argparse.Namespace) -> dict[str, Path]:
    named = {name: getattr(arguments, name) for name in _PATHS}
    return {name: Path(text) for name, text in named.items() if text and not is_plot(text)}


def _digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
