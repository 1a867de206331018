"""The settings file, which stores a `Run` so that `thinfaust optimize` can repeat it."""

import hashlib
from pathlib import Path

from thinfaust import __version__
from thinfaust._errors import InputError
from thinfaust._files import read_json, write_json
from thinfaust.cli import _rule_options
from thinfaust.cli._run import Run
from thinfaust.cli._stand_options import Flags
from thinfaust.heuristics import get_heuristic
from thinfaust.io import ALTERNATIVES
from thinfaust.valuation import LogEconomics, as_values, economics_from

FILE = "settings.json"
_FORMAT, _FORMAT_VERSION = "settings", 2  # 2 adds logs, several thinnings and rules
# Any flag of a group takes the place of all the stored ones.
_RIVALS = (*ALTERNATIVES, *_rule_options.TWINS, ("thin_age", "thinnings"))


def write(path: Path, run: Run, kernel: str) -> None:
    files = {name: file.resolve() for name, file in run.input_files().items()}
    content = {
        "version": __version__,
        "kernel": kernel,
        "arguments": run.flags() | {name: str(file) for name, file in files.items()},
        "sha256": {name: _digest(file) for name, file in files.items()},
        "heuristic": run.heuristic.name,
        "parameters": run.heuristic.parameters,
        "economics": as_values(run.economics),
    }
    fits_version_1 = not (
        run.thinnings
        or run.reading.only
        or run.reading.dbh_from_height
        or isinstance(run.reading.sheet, list)
        or _rule_options.rules(run.rule_flags)
        or isinstance(run.thin_age, list)
        or isinstance(run.economics, LogEconomics)
    )
    write_json(path, _FORMAT, 1 if fits_version_1 else _FORMAT_VERSION, content)


def read(path: Path, changes: Flags) -> tuple[Run, list[str]]:
    """The stored run with these flags changed, and a note for each input that is not the same."""
    path = path / FILE if path.is_dir() else path
    stored = read_json(path, _FORMAT, _FORMAT_VERSION)
    displaced = {name for names in _RIVALS if changes.keys() & set(names) for name in names}
    try:
        flags = {
            **{name: value for name, value in stored["arguments"].items() if name not in displaced},
            "heuristic": get_heuristic(stored["heuristic"], **stored["parameters"]),
            "economics": economics_from(stored["economics"], path),
        }
        run = Run.from_flags({**flags, **changes})
        return run, [
            f"{file} is not the file that {path} was made with, so the results may differ."
            for name, file in run.input_files().items()
            if name in stored["sha256"] and _digest(file) != stored["sha256"][name]
        ]
    except (KeyError, AttributeError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({error}). Use one that thinfaust wrote, and change it with flags."
        ) from None


def _digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
