"""Which column plays which role, and in which unit."""

from collections.abc import Mapping

import numpy as np

from thinfaust._arrays import Floats
from thinfaust._errors import InputError, listing, unknown_name
from thinfaust.io._options import ReadOptions
from thinfaust.io._table import Table
from thinfaust.io._vocabulary import (
    ROLES,
    SYSTEMS,
    UNITS,
    meaning_of,
    unit_in,
    unit_named,
    usual_unit,
)

# With two columns for one of these, taking the likelier could give wrong numbers.
_NEVER_GUESSED = ("dbh", "height", "crown_ratio", "crown_base", "weight")


def column_flag(role: str) -> str:
    return f"--column {role}=HEADER (columns= in Python)"


class Columns:
    """The user's word comes first, then the layout's, and then the header's.

    Args:
        headers, system: What the layout fixes. An empty header turns a role off.
    """

    def __init__(
        self, table: Table, options: ReadOptions, headers: Mapping[str, str], system: str | None
    ) -> None:
        for role in (*options.columns, *options.units):
            if role not in ROLES:
                raise unknown_name("column role", role, ROLES)
        named = {
            role: table.find(header) if header else None
            for role, header in {**headers, **options.columns}.items()
        }
        for role, header in options.columns.items():
            if header and named[role] is None:
                raise unknown_name("column", header, filter(None, table.header))
        found = {
            role: _by_header(table, role, set(named.values()))
            for role in ROLES
            if role not in named
        }

        self.by_role = {
            role: column for role in ROLES if (column := (found | named)[role]) is not None
        }
        self.units = {
            role: unit
            for role, column in self.by_role.items()
            if (unit := unit_in(table.header[column], role))
        }
        self.units |= {role: _given_unit(role, unit) for role, unit in options.units.items()}
        self.notes: list[str] = []
        self._system = options.file_units or system
        self._stated = {
            name for name, units in SYSTEMS.items() if set(units) & set(self.units.values())
        }

    def get(self, role: str) -> int | None:
        return self.by_role.get(role)

    def measure(self, table: Table, role: str) -> Floats:
        """The role's values in the project's units, with NaN where they are missing."""
        column = self.get(role)
        values = table.numbers(column)
        if column is None or np.isnan(values).all():
            return values
        if role not in ("x", "y"):
            table.require(~(values < 0), column, "is negative. Correct it, or leave it empty.")
            values[values == 0] = np.nan
        if role == "crown_ratio":
            return self._crown_ratios(table, column, values)
        if role not in self.units:
            self.units[role] = self._implied_unit(table, role, column)
        return values * UNITS[role][self.units[role]]

    def _implied_unit(self, table: Table, role: str, column: int) -> str:
        if role == "crown_base" and "height" in self.units and not self._system:
            unit = self.units["height"]
        elif self._system:
            return usual_unit(role, self._system)
        elif len(self._stated) == 1:
            unit = usual_unit(role, *self._stated)
        else:
            raise InputError(
                f"{table.place}: the column {table.header[column]} states no unit. Give it with "
                f"--unit {role}=UNIT, from {listing(UNITS[role])}, or for all columns with "
                "--file-units metric or english (units= and file_units= in Python)."
            )
        self.notes.append(
            f"The column {table.header[column]} states no unit. It was read as {unit}, to match "
            f"the other columns; --unit {role}=UNIT changes that."
        )
        return unit

    def _crown_ratios(self, table: Table, column: int, values: Floats) -> Floats:
        measured = values[~np.isnan(values)]
        unit = self.units.get("crown_ratio")
        # A spreadsheet shows 45% for the 0.45 that it stores, whatever the header says.
        if unit in (None, "percent") and (not measured.size or np.median(measured) <= 1):
            unit = "fraction"
        elif unit is None and measured.max() >= 10:
            unit = "percent"
        elif unit is None:
            raise table.error(
                int(np.argmax(values > 1)),
                column,
                "is above 1, but too low for a percentage. Correct it, or say which with "
                "--unit crown_ratio=percent or class (units= in Python).",
            )
        self.units["crown_ratio"] = unit
        if unit != "fraction":
            table.require(
                ~(values < 1), column, "is a fraction among percentages. Use one or the other."
            )
        if unit == "class":
            values = np.where(values < 10, 10 * values - 5, values)
        return values * UNITS["crown_ratio"][unit]


def _by_header(table: Table, role: str, taken: set[int | None]) -> int | None:
    ranks = {
        column: meaning.rank
        for column, header in enumerate(table.header)
        if (meaning := meaning_of(header)) and meaning.role == role and column not in taken
    }
    if len(ranks) > 1 and role in _NEVER_GUESSED:
        raise InputError(
            f"{table.place} has several columns for {role}: "
            f"{listing(table.header[column] for column in ranks)}. Choose with {column_flag(role)}."
        )
    return min(ranks, key=ranks.__getitem__, default=None)


def _given_unit(role: str, text: str) -> str:
    unit = unit_named(text)
    if unit is None or unit not in UNITS.get(role, ()):
        raise unknown_name(f"unit for {role}", text, UNITS.get(role, ["none"]))
    return unit
