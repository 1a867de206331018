"""Notices an unused column that tells apart what would otherwise be added together.

Such a column splits the rows into groups, such as sale units or years, in which the same tags or
plots come again.
"""

import math
import re
from collections.abc import Collection, Iterator

import numpy as np

from thinfaust._arrays import Bools, Floats, Ints
from thinfaust._errors import InputError, listing
from thinfaust.io._columns import Columns
from thinfaust.io._table import Table
from thinfaust.io._vocabulary import compact

_GROUP_HEADER = re.compile(
    r"^year$|visit|census|remeas|cycle|^period|(?<!comm)unit|^sale|block$|tract$|compartment"
)
_EVENT_HEADER = re.compile(r"plant|origin|estab|birth|germ|death|mort|dead|damage")  # of one tree
_FORK_HEADER = re.compile(r"stem|fork|bole|trunk|leader")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_LEAST_SHARE = 0.25  # of the rows, in tags or plots that come again
_BY_CHANCE = 0.03  # an order this unlikely is no accident
_ROWS_FIRST_LOOKED_AT = 2_000


def check_pooling(
    live: Table, columns: Columns, dbh_cm: Floats, chosen: Collection[int | None]
) -> Iterator[str]:
    """Raise an error for a column that would be pooled, and yield a warning for one that may be.

    `chosen` has the columns whose values the user has picked.
    """
    rows = _Rows(live, columns, dbh_cm)
    for column in columns.unused(live):
        head = live.cells[:_ROWS_FIRST_LOOKED_AT, column]
        if column in chosen or len(set(head)) > max(2, 0.75 * len(head)):
            continue  # nearly a value a row: a measurement
        header, (values, groups) = live.header[column], live.codes(column)
        if len(values) < 2:
            continue
        years = {match[0] for value in values if (match := _YEAR.search(value))}
        is_dated = len(years) > 1 and all(_YEAR.search(value) for value in values if value)
        is_dated = is_dated and not _EVENT_HEADER.search(compact(header))
        is_named = is_dated or bool(_GROUP_HEADER.search(compact(header)))
        if repeated := rows.repeated_between(groups, header, is_named, "" in values):
            raise InputError(
                f"{live.place}: the same {repeated} come again under the values of {header}: "
                f"{listing(values)}. Added together they would count twice. Pick one with --only "
                f'"{header}=VALUE" (only= in Python). {_if_one_stand(header, columns)}'
            )
        if is_dated and not rows.has_tags:
            yield (
                f"The column {header} has the years {listing(sorted(years))}, and all were added "
                "together. If the trees were measured again, "
                f'pick one with --only "{header}=VALUE".'
            )


def _if_one_stand(header: str, columns: Columns) -> str:
    if columns.get("plot") is None:
        return f'If they are plots, say so with --column "plot={header}".'
    return "If they are parts of one stand, repeat --only for each, and count the plots of all."


class _Rows:
    def __init__(self, live: Table, columns: Columns, dbh_cm: Floats) -> None:
        (plots, self._plots), (tags, numbers), (_, self._species) = (
            live.codes(columns.get(role)) for role in ("plot", "tree", "species")
        )
        self.has_tags, self._has_plots = any(tags), any(plots)
        self._tagged = np.array(list(map(bool, tags)))[numbers]
        self._trees = np.unique(_pairs(self._plots, numbers), return_inverse=True)[1]
        self._dbh_cm = dbh_cm

    def repeated_between(self, groups: Ints, header: str, is_named: bool, has_gaps: bool) -> str:
        """What comes again in several groups: "tags", "plots" or nothing."""
        if self.has_tags and not _FORK_HEADER.match(compact(header)):
            again = _in_several(self._trees, groups) & self._tagged
            if again.mean() >= _LEAST_SHARE or (is_named and again.sum() > 2):
                return "tags"
        if not self._has_plots or _in_several(self._plots, groups).mean() < 2 * _LEAST_SHARE:
            return ""
        if is_named and not has_gaps:
            return "plots"
        if has_gaps or self._follows_from_tree(groups):
            return ""
        # A tree's own class or code comes again on every plot too, but in no order.
        whole = np.zeros_like(groups)
        in_blocks = _is_sorted(whole, groups) or (
            not self.has_tags and _is_sorted(self._plots, groups)
        )
        return "plots" if in_blocks else ""

    def _follows_from_tree(self, groups: Ints) -> bool:
        """Whether it is a class of species or of size, by which the file may well be sorted."""
        if not _in_several(self._species, groups).any():
            return True
        by_size = groups[np.argsort(self._dbh_cm, kind="stable")]
        return _runs(by_size) == int(groups.max()) + 1 <= len(groups) // 3


def _pairs(one: Ints, other: Ints) -> Ints:
    pairs: Ints = one * (other.max() + 1) + other
    return pairs


def _in_several(keys: Ints, groups: Ints) -> Bools:
    """For each row, whether its key is found in more than one group."""
    distinct = np.unique(_pairs(keys, groups)) // (groups.max() + 1)
    several: Bools = (np.bincount(distinct) > 1)[keys]
    return several


def _runs(values: Ints) -> int:
    return 1 + int(np.count_nonzero(np.diff(values)))


def _is_sorted(within: Ints, groups: Ints) -> bool:
    """Whether the rows of each group stand together within each key, more than by chance."""
    cells = _pairs(within, groups)
    distinct, sizes = np.unique(cells, return_counts=True)
    if _runs(cells) > len(distinct):
        return False

    def log_orders(counts: Ints) -> float:
        return sum(math.lgamma(count + 1) for count in counts.tolist())

    sorted_orders = log_orders(sizes) + log_orders(np.bincount(distinct // (groups.max() + 1)))
    return sorted_orders - log_orders(np.bincount(within)) < math.log(_BY_CHANCE)
