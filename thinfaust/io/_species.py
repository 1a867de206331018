"""Species codes and names, and stand-ins for the species that the model lacks."""

import functools
import re
import string
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from thinfaust._arrays import Ints
from thinfaust._errors import InputError, listing
from thinfaust._files import packaged_rows
from thinfaust.io._table import Table, label
from thinfaust.io._vocabulary import compact
from thinfaust.species import Species

_SYSTEMS = ("fvs", "british_columbia")
_EVERYWHERE = "everywhere"


@dataclass(frozen=True)
class _Kind:
    name: str
    grown_as: Species
    is_stand_in: bool


def species_codes(
    table: Table, column: int, mapping: Mapping[str, str | int], system: str | None
) -> tuple[Ints, list[str] | None, list[str]]:
    """Each row's species in the model; its true name, if any differs; and warnings of stand-ins.

    A few codes differ between FVS and British Columbia. `system`, or the other codes, decide.
    """
    labels = table.labels(column)
    counts = Counter(labels)
    mapped = {_key(code): _named(code, target) for code, target in mapping.items()}
    meanings = {code: _meanings(code) for code in counts if _key(code) not in mapped}
    in_use = {system} if system else {next(iter(one)) for one in meanings.values() if len(one) == 1}

    def candidates(code: str) -> set[_Kind]:
        if _key(code) in mapped:
            return {mapped[_key(code)]}
        kinds = set(meanings[code].values())
        if len(kinds) > 1 and len(likely := in_use.intersection(_SYSTEMS)) == 1:
            return {meanings[code][likely.pop()]}
        return kinds

    if unsettled := [code for code in counts if len(candidates(code)) != 1]:
        raise table.error(labels.index(unsettled[0]), column, _complaint(unsettled, meanings))
    kinds = {code: candidates(code).pop() for code in counts}
    stand_ins: Counter[_Kind] = Counter()
    for code, kind in kinds.items():
        stand_ins[kind] += counts[code] * kind.is_stand_in
    warnings = [
        f"The model lacks {kind.name}, so it is grown and priced as {kind.grown_as.common_name} "
        f"({records:,} of {len(labels):,} records)."
        for kind, records in stand_ins.items()
        if records
    ]
    warnings += [
        f"{code} is read as {kinds[code].name}, whose code has another digit or none. If it is "
        f'something else, say so with --species "{code}=SPECIES".'
        for code in meanings
        if _key(code) not in _codes()
    ]
    if doubtful := sum(counts[code] for code in meanings if _key(code) == "ma" and not system):
        warnings.append(
            f"MA is read as Pacific madrone ({doubtful:,} records), but some use it for maple. Say "
            'which with --species "MA=bigleaf maple" or "MA=madrone".'
        )
    names = {
        code: code if code and _key(code) in mapped else kind.name for code, kind in kinds.items()
    }
    renamed = any(names[code] != kind.grown_as.common_name for code, kind in kinds.items())
    codes = np.array([kinds[code].grown_as for code in labels], dtype=np.int64)
    return codes, [names[code] for code in labels] if renamed else None, warnings


def _complaint(codes: list[str], meanings: Mapping[str, Mapping[str, _Kind]]) -> str:
    """The error text for unknown or ambiguous codes. It continues from the first code's cell."""

    def fault(code: str) -> str:
        if not meanings[code]:
            return "is not a known species" if code else "names no species"
        both = " in FVS, but ".join(kind.name for kind in meanings[code].values())
        return f"is {both} in British Columbia"

    first, *others = codes
    unknown = [code for code in others if code and not meanings[code]]
    faults = [fault(first), *(f"{code!r} {fault(code)}" for code in others if code not in unknown)]
    if unknown:
        faults.append(f"further unknown codes are {listing(unknown, 60)}")
    if codes == [""]:
        return f"{faults[0]}. Fill it in."
    return (
        f"{'; '.join(faults)}. Say what each is with --species "
        f'"{next(filter(None, codes))}=SPECIES" '
        "(species= in Python), by a common name, a Latin name or an FIA number."
    )


def species_name(code: object) -> str | None:
    """The true name behind a code or a name, if it has just one meaning."""
    names = {kind.name for kind in _codes().get(_key(code), {}).values()}
    return names.pop() if len(names) == 1 else None


def is_species(code: str) -> bool:
    return bool(code and _meanings(code))


def _meanings(code: str) -> dict[str, _Kind]:
    """The code's meaning in each system.

    An unknown PLANTS code is tried without its digit, which changes when a name is revised.
    """
    with_digit = re.fullmatch(r"([a-z]{4,5})\d{1,2}", key := _key(code))
    return _codes().get(key) or _codes().get(with_digit[1] if with_digit else key, {})


def is_douglas_fir(code: str) -> bool:
    return any(kind.name == "Douglas-fir" for kind in _meanings(code).values())


def _key(code: object) -> str:
    return compact(label(str(code))).lstrip("0")


def _named(code: str, target: str | int) -> _Kind:
    kinds = set(_codes().get(_key(target), {}).values())
    if len(kinds) != 1:
        names = ", ".join(species.common_name for species in Species)
        raise InputError(f"Cannot map the species {code!r} to {target!r}. Choose from: {names}.")
    return kinds.pop()


@functools.cache
def _codes() -> dict[str, dict[str, _Kind]]:
    """For each code or name, what it means in each system."""
    codes: dict[str, dict[str, _Kind]] = {}
    rows = packaged_rows("species-codes.csv")
    for system in (*_SYSTEMS, _EVERYWHERE):
        for row in rows:
            names = row["names"].split("|")
            kind = _Kind(names[0], Species(int(row["grown_as"])), row["fia"] != row["grown_as"])
            for code in (
                row[system].split()
                if system in row
                else [row["fia"], *row["plants"].split(), *names]
            ):
                codes.setdefault(_key(code), {})[system] = kind

    # Field crews drop the digit of a PLANTS code.
    short: dict[str, set[_Kind]] = {}
    for code in (code for row in rows for code in row["plants"].split()):
        short.setdefault(_key(code.rstrip(string.digits)), set()).add(
            codes[_key(code)][_EVERYWHERE]
        )
    return {
        code: {_EVERYWHERE: kinds.pop()} for code, kinds in short.items() if len(kinds) == 1
    } | codes
