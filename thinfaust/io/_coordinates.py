"""The stems' positions, if the file's coordinates are those."""

import numpy as np

from thinfaust._arrays import Floats, Ints
from thinfaust._stem_map import stem_map_fault
from thinfaust.io._columns import Columns
from thinfaust.io._table import Table
from thinfaust.io._vocabulary import meaning_of

_GRID_NORTHING = 1e6  # a larger one is on a map grid, and not from the corner of a plot


def stem_positions(live: Table, columns: Columns) -> tuple[Floats, Floats, list[str]]:
    """In metres, and any warning. Columns that are no stem map lose their roles."""
    x, y = (live.numbers(columns.get(axis)) for axis in "xy")
    if np.isnan(x + y).all():
        return columns.measure(live, "x"), columns.measure(live, "y"), []
    names = " and ".join(headers := [live.header[columns.by_role[axis]] for axis in "xy"])
    fault = stem_map_fault(x, y) or _fault_by_plot(x, y, live.codes(columns.get("plot"))[1])
    is_rare = any((meaning := meaning_of(header)) and meaning.is_rare for header in headers)
    if not fault and is_rare and not columns.has_unit("x"):
        fault = "they state no unit, which --unit x=UNIT and --unit y=UNIT give"
    if fault:
        del columns.by_role["x"], columns.by_role["y"]
        nowhere = np.full(len(live), np.nan)
        return nowhere, nowhere, [f"{names} are not used as a stem map: {fault}."]

    x_m, y_m = columns.measure(live, "x"), columns.measure(live, "y")
    if "y" not in columns.stated and columns.units["y"] == "ft" and np.nanmax(y) > _GRID_NORTHING:
        doubt = f"{names} were read as feet. If they are UTM, give --unit x=m and --unit y=m."
        return x_m, y_m, [doubt]
    return x_m, y_m, []


def _fault_by_plot(x: Floats, y: Floats, plots: Ints) -> str | None:
    known = np.isfinite(x + y)
    plots = np.unique(plots[known], return_inverse=True)[1]
    places, sizes = np.column_stack([x, y])[known], np.bincount(plots)
    if not 1 < len(sizes) < len(plots):
        return None
    places = places - places[0]
    centres = np.column_stack([np.bincount(plots, axis) / sizes for axis in places.T])[plots]
    within, between = (places - centres).var(axis=0).sum(), centres.var(axis=0).sum()
    if within <= 1e-12 * between:
        return "each plot has one pair for all its trees"
    if sizes.mean() >= 4 and between < within / 3:
        return "the plots lie on top of each other, so each has an origin of its own"
    return None
