"""Every public name, argument and attribute is explained, and the reference shows them all."""

import enum
import importlib
import inspect
import re

import pytest
from instances import ROOT

MODULES = ["", ".model", ".report", ".tuning", ".adapters.pymoo", ".adapters.deap"]
PUBLIC = {
    f"thinfaust{suffix}.{name}": getattr(module, name)
    for suffix in MODULES
    for module in [importlib.import_module(f"thinfaust{suffix}")]
    for name in module.__all__
}


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("thinfaust")


def explained_in(*docstrings):
    """The names that have an entry, as in "a, b: ...", or that the text quotes as code."""
    text = "\n".join(filter(None, docstrings))
    entries = re.findall(r"^ +([\w, ]+):", text, re.M)
    return set(re.findall(r"\w+", " ".join(entries + re.findall(r"`([^`]+)`", text))))


def arguments(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def unexplained(thing):
    if not inspect.isclass(thing):
        return arguments(thing) - explained_in(thing.__doc__) if callable(thing) else set()
    family = list(filter(is_ours, thing.__mro__))
    known = explained_in(*(kind.__doc__ for kind in family))
    if issubclass(thing, enum.Enum):
        return set()
    names = {name for kind in family for name in vars(kind).get("__annotations__", ())}
    if is_ours(thing.__init__):
        names |= arguments(thing.__init__)
    missing = {name for name in names - known if not name.startswith("_")}
    for name in {name for kind in family for name in vars(kind) if not name.startswith("_")}:
        versions = [vars(kind)[name] for kind in family if name in vars(kind)]
        docstrings = [getattr(one, "__doc__", None) for one in versions]
        if inspect.isroutine(method := getattr(thing, name, None)) and callable(method):
            missing |= {f"{name}({one})" for one in arguments(method) - explained_in(*docstrings)}
        if hasattr(versions[0], "__get__") and not (any(docstrings) or name in known):
            missing.add(name)
    return missing


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_and_attribute_is_explained(name):
    assert PUBLIC[name].__doc__
    assert sorted(unexplained(PUBLIC[name])) == []


def test_the_check_can_fail():
    def poor(size, unit):
        """Its size, in `unit`."""

    assert unexplained(poor) == {"size"}


def test_the_reference_has_every_public_name():
    pages = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/*.md"))
    shown = [PUBLIC[name] for name in re.findall(r"^\.\. auto\w+:: (\S+)", pages, re.M)]
    assert [name for name, thing in PUBLIC.items() if not any(thing is one for one in shown)] == []
