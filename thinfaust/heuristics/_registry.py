"""Heuristics by name, and their parameters as files."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from thinfaust._errors import InputError, unknown_name
from thinfaust._files import read_json, write_json
from thinfaust.heuristics._base import Heuristic

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_FORMAT, _FORMAT_VERSION = "parameters", 1
_TUNED = Path(__file__).parents[1] / "data" / "tuned"
_registered: dict[str, type[Heuristic]] = {}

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
    return sorted({*_registered, *_entry_points()})


def get_heuristic(heuristic: Heuristic | str | os.PathLike[str], /, **changes: Any) -> Heuristic:
    """A heuristic from its name, "NAME:tuned", or a parameter file, with any `changes`.

    A name alone means the paper's parameters.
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
    name = text.removesuffix(":tuned")
    default = _kind(name)()
    if name == text:
        return _changed(default, changes)
    if not (preset := _TUNED / f"{name}.json").exists():
        raise InputError(f"No tuned parameters ship for {name}; use {name}, or `thinfaust tune`.")
    return _changed(_read(preset), changes)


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
    if (entry_point := _entry_points().get(name)) is None:
        raise unknown_name("heuristic", name, heuristic_names())
    kind: type[Heuristic] = entry_point.load()
    return kind


def _entry_points() -> "dict[str, EntryPoint]":
    from importlib.metadata import entry_points  # slow to import, and built-in names need none

    return {point.name: point for point in entry_points(group="thinfaust.heuristics")}
