"""Writes a plan's files: all of them or none."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from thinfaust._errors import InputError
from thinfaust._files import make_directory, written_whole
from thinfaust._units import units_named
from thinfaust.planning import Plan
from thinfaust.report.guide._cut_list import cut_list, write_csv, write_workbook

GUIDE_FILES = ("cut-list.csv", "cut-list.xlsx", "guide.html")

Writers = Mapping[str, Callable[[Path], object]]


def write_marking_guide(
    plan: Plan, out: str | os.PathLike[str], *, units: str = "metric", overwrite: bool = False
) -> Path:
    """Write `cut-list.csv`, `cut-list.xlsx` and `guide.html` into a folder, and return the page.

    Args:
        units: "metric" or "english".
        overwrite: Replace these files if they are there.
    """
    return write_all(out, guide_writers(plan, units), overwrite) / GUIDE_FILES[-1]


def guide_writers(plan: Plan, units: str) -> Writers:
    from thinfaust.report.guide._page import page  # matplotlib is slow to import

    system = units_named(units)
    columns = cut_list(plan, system)
    writers = (
        lambda path: write_csv(columns, path),
        lambda path: write_workbook(columns, path),
        lambda path: path.write_text(page(plan, system), encoding="utf-8"),
    )
    return dict(zip(GUIDE_FILES, writers, strict=True))


def write_all(out: str | os.PathLike[str], writers: Writers, overwrite: bool) -> Path:
    """No file takes its place until every one has been written."""
    refuse_overwriting(out, writers, overwrite)
    directory = make_directory(out)
    with contextlib.ExitStack() as drafts:
        for name, write in writers.items():
            write(drafts.enter_context(written_whole(directory / name)))
    return directory


def refuse_overwriting(out: str | os.PathLike[str], names: Iterable[str], overwrite: bool) -> None:
    if Path(out).is_file():
        raise InputError(f"{out} is a file, but the results go into a folder. Name a folder.")
    if not overwrite and (there := [name for name in names if (Path(out) / name).exists()]):
        raise InputError(
            f"{out} already holds {', '.join(there)}. Choose another folder, or replace them with "
            "--overwrite (overwrite=True in Python)."
        )
