"""A sheet's rows under their header, and its cells as numbers."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thinfaust._arrays import Bools, Floats, Ints
from thinfaust._errors import InputError
from thinfaust.io._options import flag
from thinfaust.io._sources import HEADER_SEARCH_ROWS, HeaderScore, Sheet
from thinfaust.io._vocabulary import compact, unit_named

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "nm", "null", "none", "-", "--", "–", "—", ".", "\\n"}
)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_GROUPING = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_COMMENT = re.compile(r"# (?!\d+$)")  # "# 12" is a tree
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # thousands, or three decimals
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}(\{other}\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Table:
    """Trimmed text cells, and each row's number in the file.

    `other_headers` has the rows at which a header like the first, but not the same, starts anew.
    """

    place: str
    header: list[str]
    cells: NDArray[Any]
    rows: Ints
    decimal: str | None
    other_headers: dict[int, list[str]]

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str) -> int | None:
        """The column with this header, whatever its case and punctuation."""
        if name in self.header:
            return self.header.index(name)
        wanted = compact(name)
        return next(
            (column for column, header in enumerate(self.header) if compact(header) == wanted), None
        )

    def texts(self, column: int | None) -> list[str]:
        """A column's cells; empty ones if there is no such column."""
        return [""] * len(self) if column is None else list(self.cells[:, column])

    def labels(self, column: int | None) -> list[str]:
        """Cells as ids and codes: "1.0" is "1", and what is missing is empty."""
        texts = self.texts(column)
        labels = {text: label(text) for text in set(texts)}
        return [labels[text] for text in texts]

    def where(self, column: int | None, test: Callable[[str], bool]) -> Bools:
        """The rows whose label, in lower case, passes the test."""
        labels = self.labels(column)
        passing = {one for one in set(labels) if test(one.casefold())}
        return np.array([one in passing for one in labels], dtype=np.bool_)

    def numbers(self, column: int | None) -> Floats:
        """A column's cells as numbers, with NaN where they are missing."""
        if column is None:
            return np.full(len(self), np.nan)
        texts = self.texts(column)
        values = {}
        for text in dict.fromkeys(texts):
            try:
                values[text] = self._number(text)
            except ValueError as error:
                raise self.error(texts.index(text), column, str(error)) from None
        return np.array([values[text] for text in texts], dtype=np.float64)

    def subset(self, keep: Bools) -> "Table":
        return self if keep.all() else replace(self, cells=self.cells[keep], rows=self.rows[keep])

    def error(self, row: int, column: int, complaint: str) -> InputError:
        cell = self.cells[row, column]
        shown = repr(cell[:40]) if cell else "the empty cell"
        return InputError(
            f"{self.place}, row {self.rows[row]}, column {self.header[column]}: {shown} {complaint}"
        )

    def require(self, valid: Bools, column: int, complaint: str) -> None:
        """Raise an error for the first row that is not valid."""
        if not valid.all():
            raise self.error(int(np.argmin(valid)), column, complaint)

    def _number(self, text: str) -> float:
        if text.casefold() in MISSING or text.casefold() == "nan":
            return math.nan
        text = _GROUPING.sub("", text).replace("−", "-").rstrip("% \u00a0\u202f").removeprefix("'")
        marks = (
            [self.decimal]
            if self.decimal
            else [mark for mark in ".," if _NUMBER[mark].fullmatch(text)]
        )
        if _EITHER.fullmatch(text) and not self.decimal:
            marks = self._marks_in_use or (["."] if "." in text else [])
            if len(marks) != 1:
                raise ValueError(
                    "may have three decimals, or be thousands. "
                    f"Give the mark with {flag('decimal')}."
                )
        if not marks or not _NUMBER[marks[0]].fullmatch(text):
            raise ValueError(
                "is not a number. Correct it, or leave it empty if it was not measured."
            )
        number = float(text.replace("," if marks[0] == "." else ".", "").replace(",", "."))
        if math.isinf(number):
            raise ValueError("is too large. Correct it.")
        return number

    @functools.cached_property
    def _marks_in_use(self) -> list[str]:
        """The decimal marks that some cell shows beyond doubt."""
        clear = [text for text in set(self.cells[:2000].flat) if not _EITHER.fullmatch(text)]
        return [
            mark
            for mark in ".,"
            if any(mark in text and _NUMBER[mark].fullmatch(text) for text in clear)
        ]


def label(text: str) -> str:
    if text.casefold() in MISSING:
        return ""
    if text.startswith("'") and text[1:].startswith(FORMULA_STARTS):
        return text[1:]  # a cut list guards such text from spreadsheets
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdigit() else text


def find_header(sheet: Sheet, score: HeaderScore) -> tuple[int, list[str]]:
    """The position and cells of the row that looks most like a header, or else of the fullest."""
    top = [_trimmed(cells) for _, cells in itertools.islice(sheet.rows(), HEADER_SEARCH_ROWS)]
    fitness = [(score(cells), 0) if score(cells) else (0, sum(map(bool, cells))) for cells in top]
    return (position := fitness.index(max(fitness)), top[position]) if top else (0, [])


def read_table(sheet: Sheet, place: str, score: HeaderScore, decimal: str | None) -> Table:
    """The rows under the header, without empty ones and repeats of the header."""
    position, header = find_header(sheet, score)
    width, names = len(header), set(filter(None, header))
    rows: list[list[str]] = []
    numbers: list[int] = []
    other_headers = {}
    for number, raw in itertools.islice(sheet.rows(), position + 1, None):
        cells = _trimmed(raw)
        if not any(cells) or _COMMENT.match(cells[0]):
            continue
        if any(cells[width:]):
            raise InputError(
                f"{place}, row {number} has more cells than the header's {width}. Name every "
                "column, and put quotation marks around cells that hold the separator."
            )
        cells = cells[:width] + [""] * (width - len(cells))
        if not names.isdisjoint(cells) and 2 * len(names.intersection(cells)) >= max(len(names), 3):
            other_headers[number] = cells
        elif not rows and all(
            unit_named(cell) and not cell.isdigit() for cell in filter(None, cells)
        ):
            header = [
                f"{name} ({unit})" if unit else name
                for name, unit in zip(header, cells, strict=True)
            ]
        else:
            rows.append(cells)
            numbers.append(number)
    grid = np.array(rows, dtype=object).reshape(len(rows), width)
    return Table(place, header, grid, np.array(numbers, dtype=np.int64), decimal, other_headers)


def _trimmed(cells: Sequence[str]) -> list[str]:
    return list(map(str.strip, cells))
