"""Finds the trees' table in a source, the stands' table that goes with it, and one stand's rows."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thinfaust._errors import InputError, listing, unknown_name
from thinfaust.io._columns import column_flag
from thinfaust.io._options import ReadOptions, as_texts, flag
from thinfaust.io._sources import Sheet, open_sheets
from thinfaust.io._standard_layouts import STANDARD_LAYOUTS, Fvs, layout_of
from thinfaust.io._table import Table, find_header, label, read_table
from thinfaust.io._vocabulary import compact, meaning_of


class Inventory:
    """One source, with all its stands."""

    def __init__(self, source: Any, options: ReadOptions) -> None:
        if not (isinstance(source, str | os.PathLike) or hasattr(source, "itertuples")):
            raise InputError(
                f"Give a file's path or a pandas DataFrame, not {type(source).__name__}."
            )
        self._options = options
        self._path = Path(source) if isinstance(source, str | os.PathLike) else None
        self.name = self._path.stem if self._path else "stand"
        self._sheets = open_sheets(source, options.encoding, self._tree_header_score)
        self.sheet = self._tree_sheet()
        self.trees = read_table(
            self.sheet, self._place(self.sheet), self._tree_header_score, options.decimal
        )
        kind = layout_of(self.trees, options)
        self.layout = kind(
            self.trees, self._stand_table(*kind.tables) if kind.tables else None, options
        )
        self._names = self.layout.stand_names(self.trees)

    def stands(self) -> dict[str, int]:
        """The rows that each stand has. A file that names no stands has one, called ""."""
        return dict(Counter(self._names))

    def chosen_stand(self) -> tuple[str, Table]:
        names, wanted = list(self.stands()), self._options.stand
        if not names:
            raise InputError(
                f"{self.trees.place} has a header but no trees. Add a row for each tree."
            )
        if wanted is None and len(names) > 1:
            raise InputError(
                f"{self.trees.place} holds {len(names)} stands: {listing(map(repr, names))}. "
                f"Choose one with {flag('stand')}."
            )
        if wanted is not None:
            # Spreadsheets drop leading zeros.
            alike = [name for name in names if name.lstrip("0") == label(str(wanted)).lstrip("0")]
            if not alike:
                raise InputError(
                    f"{self.trees.place} has no trees of a stand {wanted!r}. It has: "
                    f"{listing(map(repr, names))}."
                )
            names = [str(wanted)] if str(wanted) in alike else alike
        return names[0], self.trees.subset(np.array([name == names[0] for name in self._names]))

    def without_excluded(self, trees: Table) -> Table:
        for header, values in self._options.exclude.items():
            if (column := trees.find(header)) is None:
                raise unknown_name("column", header, filter(None, trees.header))
            for value in as_texts(values):
                test = label(value).casefold().__eq__
                if not self.trees.where(column, test).any():
                    raise InputError(
                        f"No row of {trees.place} has {value!r} under {header}. "
                        "Check the value to exclude."
                    )
                trees = trees.subset(~trees.where(column, test))
        self._refuse_other_tables(trees)
        return trees

    def _refuse_other_tables(self, trees: Table) -> None:
        """Rows under a changed header may be other trees, or in other units."""
        starts = list(trees.other_headers)
        for start, end in zip(starts, [*starts[1:], np.inf], strict=False):
            header = trees.other_headers[start]
            changes = [
                f"{header[column] or 'nothing'} for {trees.header[column]}"
                for column in self.layout.columns.by_role.values()
                if not compact(trees.header[column]).startswith(compact(header[column]) or "?")
                or meaning_of(header[column]) != meaning_of(trees.header[column])
            ]
            if changes and ((trees.rows > start) & (trees.rows < end)).any():
                raise InputError(
                    f"{trees.place}, row {start} starts another table, with {listing(changes)}. "
                    "Leave "
                    "its rows out with --exclude HEADER=VALUE (exclude= in Python), or make the "
                    "headers the same."
                )

    def _tree_header_score(self, cells: Sequence[str]) -> int:
        """How many roles the cells name; 0 without one for the diameter."""
        named = {compact(header): role for role, header in self._options.columns.items() if header}
        roles = {
            named.get(compact(cell)) or getattr(meaning_of(cell), "role", None) for cell in cells
        }
        return len(roles - {None}) if "dbh" in roles else 0

    def _tree_sheet(self) -> Sheet:
        sheets = self._sheets
        if (wanted := self._options.sheet) is not None:
            sheets = [sheet for sheet in sheets if compact(sheet.name) == compact(wanted)]
            if not sheets:
                raise unknown_name("sheet", wanted, (sheet.name for sheet in self._sheets))
        usual = [
            sheet for sheet in sheets if compact(sheet.name) in ("fvstreeinit", "tree", "samples")
        ]
        for candidates in (usual, sheets):
            headers = {
                sheet.name: find_header(sheet, self._tree_header_score)[1] for sheet in candidates
            }
            with_trees = [sheet for sheet in candidates if self._holds_trees(headers[sheet.name])]
            if len(with_trees) == 1:
                return with_trees[0]
        if with_trees:
            names = listing(repr(sheet.name) for sheet in with_trees)
            raise InputError(
                f"{self._path} has trees on several sheets: {names}. "
                f"Choose one with {flag('sheet')}."
            )
        raise self._no_trees(max(headers.values(), key=len, default=[]))

    def _holds_trees(self, header: Sequence[str]) -> bool:
        # FVS's table of stands can carry empty tree columns.
        describes_stands = Fvs.fits(header) and "brkdbh" in map(compact, header)
        return self._tree_header_score(header) > 0 and not describes_stands

    def _no_trees(self, header: Sequence[str]) -> InputError:
        place = self._path or "The DataFrame"
        if not any(header):
            return InputError(f"{place} is empty. It needs a header and a row for each tree.")
        for trees, stands, mark in filter(None, (layout.tables for layout in STANDARD_LAYOUTS)):
            if compact(mark) in map(compact, header):
                return InputError(
                    f"{place} is the table {stands}. Give the one with the trees, {trees}."
                )
        return InputError(
            f"{place} has no diameter column, such as dbh_cm or DBH (in). Its columns seem to be: "
            f"{listing(filter(None, header), 20)}. Name it with {column_flag('dbh')}."
        )

    def _stand_table(self, trees_name: str, stands_name: str, mark: str) -> Table | None:
        """From the file that was named, or from this one, or from the one beside it."""

        def score(cells: Sequence[str]) -> int:
            return compact(mark) in map(compact, cells)

        path = self._options.stand_table or (
            self._beside(trees_name, stands_name) if len(self._sheets) == 1 else None
        )
        sheets = open_sheets(path, self._options.encoding, score) if path else self._sheets
        for sheet in sorted(
            sheets, key=lambda sheet: compact(stands_name) not in compact(sheet.name)
        ):
            if sheet is not self.sheet and score(find_header(sheet, score)[1]):
                return read_table(
                    sheet, str(path or self._place(sheet)), score, self._options.decimal
                )
        if self._options.stand_table:
            raise InputError(f"{path} is not the table {stands_name}: it has no column {mark}.")
        return None

    def _beside(self, trees_name: str, stands_name: str) -> Path | None:
        if self._path is None:
            return None
        name = re.sub(
            f"(.*){trees_name}", rf"\g<1>{stands_name}", self._path.name, flags=re.IGNORECASE
        )
        others = (path for path in self._path.parent.iterdir() if path.name != self._path.name)
        return next((path for path in others if path.name.casefold() == name.casefold()), None)

    def _place(self, sheet: Sheet) -> str:
        if self._path is None:
            return "The DataFrame"
        return f"{self._path} [{sheet.name}]" if len(self._sheets) > 1 else str(self._path)
