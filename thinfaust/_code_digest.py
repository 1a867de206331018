"""A digest of a user's code, which tells whether the code has changed since results were stored.

It covers a class and all of the user's code and constants that the class refers to. It is taken
from the compiled code, so comments, docstrings, layout and the rest of a script do not count.
"""

import dataclasses
import dis
import functools
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_PYTHON = "{}.{}".format(*sys.version_info)
_MOST_ITEMS = 10_000  # a longer list, dict or set is taken for data, and only its length counts
# A list or a dict counts as it was when first seen, because runs may use it as a log or a cache.
_as_first_seen: dict[int, tuple[object, object]] = {}


def is_built_in(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "thinfaust"


def code_digest(thing: object) -> str:
    """Digest a class, or an instance with its attributes. Python's version is the prefix."""
    kind = thing if isinstance(thing, type) else type(thing)
    outline = _Outliner(kind.__module__.partition(".")[0]).of(thing)
    return f"{_PYTHON}-{_hash(outline)}"


def are_comparable(digest: str, other: str) -> bool:
    """Only digests from one version of Python compare, as versions compile differently."""
    return digest.partition("-")[0] == other.partition("-")[0]


class _Outliner:
    """Turns code into nested lists of plain values. A library's code counts by its name alone."""

    def __init__(self, own_package: str) -> None:
        self._own_package = own_package  # counts as the user's code, even if it is installed
        self._seen: dict[int, object] = {}  # holding the objects keeps their ids from being reused

    def of(self, thing: Any) -> object:
        if isinstance(thing, str | bytes | int | float | complex | np.generic | None):
            return repr(thing.item() if isinstance(thing, np.generic) else thing)
        if isinstance(thing, tuple):
            return [self.of(item) for item in thing]
        if isinstance(thing, frozenset):
            return sorted(repr(self.of(item)) for item in thing)
        if isinstance(thing, CodeType):
            return self._code(thing)
        if isinstance(thing, list | dict | set | np.ndarray):
            if id(thing) not in _as_first_seen:
                _as_first_seen[id(thing)] = thing, "itself"
                _as_first_seen[id(thing)] = thing, _hash(_Outliner(self._own_package)._items(thing))
            return _as_first_seen[id(thing)][1]
        if id(thing) in self._seen:
            return "as before"
        self._seen[id(thing)] = thing
        return self._definition(thing)

    def _definition(self, thing: Any) -> object:
        if isinstance(thing, staticmethod | classmethod | MethodType):
            return self.of(thing.__func__)
        if isinstance(thing, property):
            return self.of(thing.fget)
        if isinstance(thing, functools.partial):
            return self.of((thing.func, thing.args, *sorted(thing.keywords.items())))
        if isinstance(thing, functools.cached_property):
            return self.of(thing.func)
        if isinstance(thing, ModuleType):
            return "a module"
        if isinstance(thing, type | FunctionType) and self._is_users(thing.__module__):
            return self._class(thing) if isinstance(thing, type) else self._function(thing)
        if hasattr(thing, "__wrapped__"):
            return self.of(thing.__wrapped__)
        if isinstance(thing, type | FunctionType):
            return thing.__qualname__
        module = type(thing).__module__
        shows_settings = self._is_users(module) or module.startswith(("pymoo", "deap", "thinfaust"))
        settings = getattr(thing, "__dict__", {}) if shows_settings else {}
        return [self.of(type(thing)), self.of(tuple(sorted(settings.items())))]

    def _items(self, container: Any) -> object:
        if isinstance(container, np.ndarray) and container.dtype != object:
            return hashlib.sha256(container.tobytes()).hexdigest()
        if len(container) > _MOST_ITEMS:
            return len(container)
        if isinstance(container, set):
            return self.of(frozenset(container))
        return self.of(tuple(container.items() if isinstance(container, dict) else container))

    def _class(self, kind: type) -> object:
        """Leave out the defaults of dataclass fields, as parameters are stored separately."""
        is_data = dataclasses.is_dataclass(kind)
        skipped = {"_abc_impl", *getattr(kind, "__dataclass_fields__", ())}
        written = ("__post_init__", "__call__") if is_data else ("__init__", "__call__")
        members = [
            (name, member)
            for name, member in sorted(vars(kind).items())
            if name not in skipped and (name in written or not name.startswith("__"))
        ]
        return self.of((kind.__bases__, *members))

    def _function(self, function: FunctionType) -> object:
        names = sorted(set(_names_in(function.__code__)))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        for cell in function.__closure__ or ():
            used += _contents(cell)
        for module in [one for one in used if isinstance(one, ModuleType)]:
            if self._is_users(module.__name__):
                used += [vars(module)[name] for name in names if name in vars(module)]
        defaults = function.__defaults__, *sorted((function.__kwdefaults__ or {}).items())
        return [self._code(function.__code__), self.of((*defaults, *used))]

    def _code(self, code: CodeType) -> object:
        """Use decoded instructions, since in raw bytecode a docstring renumbers the constants."""
        return [
            (one.opname, self.of(one.argval))
            for one in dis.get_instructions(code)
            if one.opname not in ("NOP", "EXTENDED_ARG")
        ]

    def _is_users(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        if package == "thinfaust" or package in sys.stdlib_module_names - {"__main__"}:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package in (self._own_package, "__main__") or not file.startswith(_LIBRARY_FOLDERS)


def _hash(outline: object) -> str:
    return hashlib.sha256(repr(outline).encode()).hexdigest()[:12]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _contents(cell: Any) -> list[object]:
    try:
        return [cell.cell_contents]
    except ValueError:  # not yet assigned
        return []
