"""How far a zipped workbook's sheets reach, found without loading them.

The library that loads a sheet takes memory for the whole rectangle, and aborts if it gets none.
"""

import contextlib
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.parsers import expat

_CHUNK = 2**22
# A cell's start tag, unless it closes at once and so holds only a style.
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^>]*[^/>]|\s?)>")
_PLACE = re.compile(rb"<(?:\w+:)?c\s(?:[^>]*\s)?r=[\"']([A-Za-z]+)(\d+)[^>]*(?<!/)>")
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)


@dataclass
class Extent:
    rows: int = 0
    columns: int = 0
    filled: int = 0

    def reach(self, row: int, column: int, filled: int = 1) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        self.filled += filled


def whole_extents(archive: zipfile.ZipFile) -> list[Extent]:
    """The extents of an OpenDocument workbook's sheets, which all load as soon as it is opened."""
    if "content.xml" not in archive.namelist():
        return []
    scan = _OpenDocumentScan()
    parser = expat.ParserCreate()
    parser.StartElementHandler = scan.start
    with archive.open("content.xml") as part:
        parser.ParseFile(part)
    return scan.extents


def sheet_extents(archive: zipfile.ZipFile, name: str) -> Iterator[Extent]:
    """The extent of the named Excel sheet, or of every sheet if its zip entry cannot be found."""
    parts = [
        part for part in archive.namelist() if re.search(r"(?i)sheets/[^/]+\.(xml|bin)$", part)
    ]
    own = _part_of(archive, name)
    for part in [own] if own in archive.namelist() else parts:
        yield (_xlsb_extent if part.endswith(".bin") else _xlsx_extent)(archive, part)


def _part_of(archive: zipfile.ZipFile, name: str) -> str:
    with contextlib.suppress(KeyError, StopIteration, ElementTree.ParseError):
        sheets, links = (
            ElementTree.fromstring(archive.read(part)).iter()
            for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        sheet = next(one for one in sheets if one.tag.endswith("sheet") and one.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(one.get("Target", "") for one in links if one.get("Id") == link)
        return posixpath.normpath(posixpath.join("xl", target)).lstrip("/")
    return ""


def _xlsx_extent(archive: zipfile.ZipFile, name: str) -> Extent:
    extent, rest = Extent(), b""
    with archive.open(name) as part:
        while chunk := part.read(_CHUNK):
            text, _, unfinished = (rest + chunk).rpartition(b"<")
            rest = b"<" + unfinished
            places = _PLACE.findall(text)
            if len(places) < len(_FILLED_CELL.findall(text)):
                return _xlsx_extent_by_counting(archive, name)
            if places:
                letters, rows = map(set, zip(*places, strict=True))
                extent.reach(max(map(int, rows)), max(map(_column, letters)), len(places))
    return extent


def _xlsx_extent_by_counting(archive: zipfile.ZipFile, name: str) -> Extent:
    """A row or a cell need not say where it is, and then follows the one before."""
    extent, row, column = Extent(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c" and (place := re.fullmatch(r"(\D+)(\d+)", attributes.get("r", ""))):
            row, column = int(place[2]), _column(place[1].encode())
        elif tag == "c":
            column += 1
        elif tag in ("v", "is"):
            extent.reach(row, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open(name) as part:
        parser.ParseFile(part)
    return extent


def _column(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(letters.upper()[::-1]))


def _xlsb_extent(archive: zipfile.ZipFile, name: str) -> Extent:
    content, extent, at, row = archive.read(name), Extent(), 0, 0

    def number() -> int:
        """Read a varint: each byte holds seven bits, and its top bit says that more follow."""
        nonlocal at
        value = shift = 0
        while at < len(content):
            value, shift, at = value | (content[at] & 127) << shift, shift + 7, at + 1
            if content[at - 1] < 128:
                break
        return value

    while at < len(content):
        kind, size = number(), number()
        if kind == _XLSB_ROW:
            (row,) = struct.unpack_from("<I", content, at)
        elif kind in _XLSB_CELLS:
            extent.reach(row + 1, struct.unpack_from("<I", content, at)[0] + 1)
        at += size
    return extent


class _OpenDocumentScan:
    """One element may stand for a million like rows, or for many like cells."""

    def __init__(self) -> None:
        self.extents: list[Extent] = []
        self._row = self._column = self._like_rows = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.extents.append(Extent())
            self._row = 0
        elif tag == "table:table-row":
            self._like_rows = int(attributes.get("table:number-rows-repeated", 1))
            self._row, self._column = self._row + self._like_rows, 0
        elif tag.endswith("table-cell") and self.extents:
            like_cells = int(attributes.get("table:number-columns-repeated", 1))
            self._column += like_cells
            if "office:value-type" in attributes:
                self.extents[-1].reach(self._row, self._column, like_cells * self._like_rows)
