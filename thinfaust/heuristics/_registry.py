"""Heuristics by name, and their parameters as files."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from thinfaust._errors import InputError, unknown_name
from thinfaust._files import read_json, write_json
from thinfaust.heuristics._base import Heuristic
from thinfaust.heuristics._naive import OnePlusOne, RandomSearch

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_FORMAT, _FORMAT_VERSION = "parameters", 1
_DATA = Path(__file__).parents[1] / "data"
_PRESETS = ("tuned", "tuned-spacing")
_registered: dict[str, type[Heuristic]] = {}
# Users may have given these names to heuristics of their own, which then come first.
_BASELINES: dict[str, type[Heuristic]] = {kind.name: kind for kind in (OnePlusOne, RandomSearch)}

_Kind = TypeVar("_Kind", bound=type[Heuristic])


def register_heuristic(kind: _Kind) -> _Kind:
    """A class decorator that makes a heuristic available under its `name` in this process.

    A package offers one to everybody through the entry-point group `thinfaust.heuristics`.
    """
    if not (isinstance(kind, type) and issubclass(kind, Heuristic) and "name" in vars(kind)):
        raise InputError("Register a subclass of Heuristic that sets its own `name`.")
    holder = _registered.get(kind.name, kind)
    # Running a notebook's cell again defines the same class anew, which is no clash.
    if (holder.__module__, holder.__qualname__) != (kind.__module__, kind.__qualname__):
        raise InputError(f"The name {kind.name!r} is taken by {holder.__name__}; choose another.")
    _registered[kind.name] = kind
    return kind


def heuristic_names() -> list[str]:
    """Every heuristic that is built in, installed or registered."""
    return sorted({*_registered, *_entry_points(), *_BASELINES})


def get_heuristic(heuristic: Heuristic | str | os.PathLike[str], /, **changes: Any) -> Heuristic:
    """A heuristic from its name, a preset or a parameter file, with any `changes`.

    A name alone means the paper's parameters. Presets are "NAME:tuned", and for the Monte Carlo
    heuristics "NAME:tuned-spacing".
    """
    if isinstance(heuristic, Heuristic):
        return _changed(heuristic, changes)
    if not isinstance(heuristic, str | os.PathLike):
        raise InputError(
            f"Give a heuristic's name, a parameter file or an instance, not {heuristic!r}."
        )
    text = os.fspath(heuristic)
    if text.lower().endswith(".json"):
        return _changed(_read(Path(text)), changes)
    name, _, preset = text.rpartition(":")
    if preset not in _PRESETS or not name:
        return _changed(_kind(text)(), changes)
    if not (path := _preset_file(_kind(name), preset)):
        raise InputError(
            f"No {preset} parameters ship for {name}; use {name}, or `thinfaust tune`."
        )
    return _changed(_read(path), changes)


def preset_of(heuristic: Heuristic) -> str | None:
    """The shipped preset that has these parameters, unless they are the defaults."""
    kind = type(heuristic)
    for preset in _PRESETS:
        path = _preset_file(kind, preset)
        if path and kind is _kind(kind.name) and kind() != heuristic == _read(path):
            return preset
    return None


def _preset_file(kind: type[Heuristic], preset: str) -> Path | None:
    path = _DATA / preset / f"{kind.name}.json"
    return path if path.exists() else None


def write_parameters(path: Path, heuristic: Heuristic, provenance: Mapping[str, Any]) -> None:
    """Store a heuristic as the file that `get_heuristic` reads."""
    content = {"heuristic": heuristic.name, "parameters": heuristic.parameters, **provenance}
    write_json(path, _FORMAT, _FORMAT_VERSION, content)


def _read(path: Path) -> Heuristic:
    stored = read_json(path, _FORMAT, _FORMAT_VERSION)
    if not (
        isinstance(stored.get("heuristic"), str) and isinstance(stored.get("parameters"), dict)
    ):
        raise InputError(f'{path} needs a name under "heuristic" and an object under "parameters".')
    try:
        return _changed(_kind(stored["heuristic"])(), stored["parameters"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _changed(heuristic: Heuristic, changes: Mapping[str, Any]) -> Heuristic:
    for name in changes:
        if name not in heuristic.parameters:
            raise unknown_name(f"parameter of {heuristic.name}", name, heuristic.parameters)
    return dataclasses.replace(heuristic, **changes) if changes else heuristic


def _kind(name: str) -> type[Heuristic]:
    if name in _registered:
        return _registered[name]
    if entry_point := _entry_points().get(name):
        kind: type[Heuristic] = entry_point.load()
        return kind
    if name in _BASELINES:
        return _BASELINES[name]
    raise unknown_name("heuristic", name, heuristic_names())


def _entry_points() -> "dict[str, EntryPoint]":
    from importlib.metadata import entry_points  # slow to import, and built-in names need none

    return {point.name: point for point in entry_points(group="thinfaust.heuristics")}
