"""Cuts stems into logs, and scales and grades those. Logs are in whole feet and inches."""

import functools
from dataclasses import dataclass
from importlib import resources
from typing import NamedTuple

import numpy as np

from thinfaust._arrays import Floats, Ints
from thinfaust._units import CM_PER_INCH, M_PER_FOOT
from thinfaust.species import Species
from thinfaust.valuation.logs._taper import profiles

GRADES = ("2S", "3S", "4S")
LONGEST_LOG_FT = 40  # longer ones are scaled in segments
_WIDEST_LOG_IN = 120


@dataclass(frozen=True)
class Bucking:
    """How one species is cut up and graded in one operation. It holds no price.

    `minimums` has the least scaling diameter, length and gross board feet of 2S and of 3S.
    """

    species: Species
    stump_ft: float
    trim_ft: int
    shortest_ft: int
    preferred_ft: int
    top_in: float
    oversize_in: float
    minimums: tuple[tuple[float, ...], ...]


class Logs(NamedTuple):
    """One entry for each log, from the butt up."""

    tree: Ints
    length_ft: Ints
    diameter_in: Ints
    board_feet: Ints  # gross
    grade: Ints  # a position in GRADES
    cubic_metres: Floats


def buck(rules: Bucking, dbh_cm: Floats, height_m: Floats, widenings: Floats) -> Logs:
    """The logs of every tree, once for each factor on its diameters.

    From the butt up, each is the longest that fits, up to the preferred length.
    """
    profile = profiles(rules.species, dbh_cm, height_m, rules.stump_ft)
    thick_enough = [
        np.count_nonzero(profile * factor >= CM_PER_INCH * rules.top_in, axis=1)
        for factor in widenings
    ]
    last_mark = np.column_stack(thick_enough) - 1
    starts = np.arange(0, last_mark.max(), rules.preferred_ft + rules.trim_ft)
    room = last_mark[:, :, None] - starts - rules.trim_ft
    tree, widening, number = np.nonzero(room >= rules.shortest_ft)
    length = np.minimum(room[tree, widening, number], rules.preferred_ft)
    start, factor = starts[number], widenings[widening]
    end = start + length + rules.trim_ft
    diameter = (profile[tree, end] * factor / CM_PER_INCH).astype(np.int64)

    area = np.pi * (profile / 200) ** 2
    below = M_PER_FOOT * (np.cumsum(area, axis=1) - area / 2)  # trapezoids, but for a constant
    cubic_metres = (below[tree, end] - below[tree, start]) * factor**2
    board_feet = scribner(length, diameter)
    grade = np.full(len(tree), len(GRADES) - 1)
    for place, (inches, feet, volume) in reversed(list(enumerate(rules.minimums))):
        grade[(diameter >= inches) & (length >= feet) & (board_feet >= volume)] = place
    return Logs(tree, length, diameter, board_feet, grade, cubic_metres)


def scribner(length_ft: Ints, diameter_in: Ints) -> Ints:
    """Gross board feet by west-side Scribner Decimal C (Northwest Log Rules Advisory Group)."""
    thousandths = _factors()[np.minimum(diameter_in, _WIDEST_LOG_IN), length_ft // 16]
    return 10 * ((length_ft * thousandths + 5_000) // 10_000)


@functools.cache
def _factors() -> Ints:
    """The US Forest Service volume library's, by diameter and for 1-15, 16-31 and 32-40 feet."""
    lines = (resources.files("thinfaust") / "data/scribner-factors.csv").read_text().splitlines()
    per_foot = np.loadtxt(lines, delimiter=",", skiprows=1)[:, 1:]
    return np.pad(np.rint(1000 * per_foot).astype(np.int64), ((1, 0), (0, 0)))
