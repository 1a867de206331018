"""The names and units that tree lists use for their columns."""

import functools
import re
import unicodedata
from dataclasses import dataclass

from thinfaust._units import CM_PER_INCH, HA_PER_ACRE, M_PER_FOOT

# Names are as `compact` leaves them. Within a role, earlier names win.
_NAMES = {
    "tree": (
        "tree treeid tree# treeno treenum treenumber treenr tag tagno tag# tagnumber id no # number"
    ),
    "plot": "plot plotid plot# plotno plotnum plotnumber subp subplot sample point",
    "stand": "stand standid stand# standno standname",
    "species": "species spp sp spcd speciescode spcode sppcode treespecies speciesname commonname",
    "dbh": "dbh diameter dia diam dbhob d13 diameteratbreastheight treediameter",
    "height": "height ht totalht totalheight totht tht hgt treeheight heighttotal",
    "crown_ratio": "crownratio cr crratio lcr livecrownratio livecrown crown",
    "crown_base": "crownbase htlc hlc hcb htcb cbh crownbaseheight heighttolivecrown httolivecrown "
    "heighttocrownbase httocrown",
    "weight": "trees stems tph sph tpa expansionfactor expansion expfactor expan expf ef weight",
    "count": "count treecount stemcount tally frequency freq ntrees numtrees nooftrees "
    "numberoftrees noofstems numberofstems",
    "status": "status treestatus dead live alive livedead ld statuscd",
    "comment": "comment comments note notes remark remarks",
    "mark": "mark",
    "must_keep": "mustkeep muststay leavetree",
    "must_cut": "mustcut mustgo",
    "x": "x xcoord easting",
    "y": "y ycoord northing",
    "age": "age standage totalage",
    "site_index": "siteindex si si50",
}
ROLES = tuple(_NAMES)

_SPELLINGS = {
    "mm": "mm millimetres millimeters",
    "cm": "cm centimetres centimeters",
    "dm": "dm decimetres decimeters",
    "m": "m metres meters metre meter",
    "in": "in inch inches",
    "ft": "ft feet foot",
    "percent": "% pct percent percentage",
    "fraction": "fraction proportion 01",
    "class": "class",
    "ha": "ha perha hectare perhectare ha1 treesha treesperha stemsha tph",
    "acre": "ac acre perac peracre treesac treesacre treesperacre tpa",
    "years": "years yr yrs",
}
_UNIT_BY_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_UNITS_IN_NAMES = {"tph": "ha", "sph": "ha", "tpa": "acre"}

_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "ft": M_PER_FOOT}
# What one of each unit is in the project's own.
UNITS: dict[str, dict[str, float]] = {
    "dbh": {"cm": 1.0, "mm": 0.1, "m": 100.0, "in": CM_PER_INCH},
    "height": _METRES,
    "crown_base": _METRES,
    "x": _METRES,
    "y": _METRES,
    "site_index": {"m": 1.0, "ft": M_PER_FOOT},
    "crown_ratio": {"fraction": 1.0, "percent": 0.01, "class": 0.01},
    "weight": {"ha": 1.0, "acre": 1 / HA_PER_ACRE},
    "age": {"years": 1.0},
}
SYSTEMS = {"metric": ("cm", "m", "ha", "mm", "dm"), "english": ("in", "ft", "acre")}


@dataclass(frozen=True)
class Meaning:
    """What a header says. A lower `rank` is a more usual name for the role."""

    role: str
    unit: str | None
    rank: int


def compact(text: str) -> str:
    """In lower case, without spaces and punctuation: "Total Ht (ft)" is "totalhtft"."""
    return re.sub(r"[^\w%#]|_", "", unicodedata.normalize("NFKC", text).casefold())


def meaning_of(header: str) -> Meaning | None:
    return _meanings().get(compact(header))


def unit_named(text: str) -> str | None:
    return _UNIT_BY_SPELLING.get(compact(text))


def unit_in(header: str, role: str) -> str | None:
    """The unit that a header states, even if its name is the user's own."""
    meaning = meaning_of(header)
    if meaning and meaning.role == role:
        return meaning.unit
    words = re.findall(r"[^\W\d_]+|%", header)
    unit = unit_named(words[-1]) if words else None
    return unit if unit in UNITS.get(role, ()) else None


def usual_unit(role: str, system: str) -> str:
    """The unit that a bare column has in this system."""
    return next(unit for unit in UNITS[role] if unit in SYSTEMS[system])


@functools.cache
def _meanings() -> dict[str, Meaning]:
    meanings: dict[str, Meaning] = {}
    for role, names in _NAMES.items():
        spellings = {
            word: unit for word, unit in _UNIT_BY_SPELLING.items() if unit in UNITS.get(role, ())
        }
        for rank, name in enumerate(names.split()):
            meanings[name] = Meaning(role, _UNITS_IN_NAMES.get(name), rank)
            for word, unit in spellings.items():
                for header in (name + word, f"{name}in{word}"):
                    meanings.setdefault(header, Meaning(role, unit, rank))
    # With no unit these as often mean a mass, a number of forks or an id.
    for bare in ("weight", "stems", "trees", "crown"):
        del meanings[bare]
    return meanings
