"""Reads back a cut list that this package wrote."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

from thinfaust._errors import InputError
from thinfaust.io._sources import open_sheets
from thinfaust.io._table import Table, find_header, read_table
from thinfaust.io._vocabulary import compact

CUT_LIST_VERSION = 1


@dataclass(frozen=True)
class CutList:
    """For each tree id, whether it is cut; and the timing and the marked ids, if there are any."""

    decisions: Mapping[str, bool]
    thin_age: int | None = None
    rotation: int | None = None
    must_keep: frozenset[str] = frozenset()
    must_cut: frozenset[str] = frozenset()


def read_cut_list(path: str | os.PathLike[str]) -> CutList:
    """From CSV or a workbook. It needs the columns `tree` and `decision`, which is cut or keep."""
    sheets = [
        sheet for sheet in open_sheets(path, None, _score) if _score(find_header(sheet, _score)[1])
    ]
    if not sheets:
        raise InputError(f"{path} is not a cut list: it needs the columns tree and decision.")
    table = read_table(sheets[0], str(path), _score, None)
    if (version := _constant(table, "format_version")) and version > CUT_LIST_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a later release. Upgrade thinfaust."
        )

    compact_header = list(map(compact, table.header))
    tree, decision = compact_header.index("tree"), compact_header.index("decision")
    table.require(
        table.where(decision, ("cut", "keep").__contains__),
        decision,
        "is not cut or keep. Correct it.",
    )
    ids = table.labels(tree)
    for repeated, count in Counter(ids).most_common(1):
        if count > 1:
            raise table.error(
                ids.index(repeated), tree, "is listed more than once. Keep one of its rows."
            )
    decisions = dict(zip(ids, table.where(decision, "cut".__eq__).tolist(), strict=True))
    if (marks := table.find("mark")) is not None:
        known = table.where(marks, ("keep", "cut", "").__contains__)
        table.require(known, marks, "is not keep, cut or empty. Correct it.")
    marked = (frozenset(compress(ids, table.where(marks, mark.__eq__))) for mark in ("keep", "cut"))
    return CutList(decisions, _constant(table, "thin_age"), _constant(table, "rotation"), *marked)


def _score(cells: Sequence[str]) -> int:
    return {"tree", "decision"} <= set(map(compact, cells))


def _constant(table: Table, header: str) -> int | None:
    values = table.numbers(table.find(header))
    return int(values[values > 0][0]) if (values > 0).any() else None
