"""Describes the public interface as lines of text, one for each thing that a program can rely on.

`python tests/interface.py > tests/data/interface/VERSION.txt` records a release.
"""

import argparse
import dataclasses
import enum
import importlib
import inspect
import tempfile

import thinfaust as tf
from thinfaust import cli, tuning
from thinfaust.adapters import deap, pymoo

MODULES = ["", ".model", ".report", ".tuning", ".adapters.pymoo", ".adapters.deap"]
COMMANDS = ["optimize", "inspect", "compare", "tune"]


def interface():
    lines = [f"heuristic {name}" for name in tf.heuristic_names()]
    for module in (importlib.import_module(f"thinfaust{suffix}") for suffix in MODULES):
        for name in module.__all__:
            lines += _described(f"{module.__name__}.{name}", getattr(module, name))
    for instance in _instances():
        lines += [f"{type(instance).__name__}().{name}" for name in _public(vars(instance))]
    for command in COMMANDS:
        lines += _flags(command)
    return lines


def _public(names):
    return sorted(name for name in names if not name.startswith("_"))


def _described(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from _arguments(name, thing) if callable(thing) else ()
        return
    ours = [kind for kind in thing.__mro__ if kind.__module__.startswith("thinfaust")]
    if any("__init__" in vars(kind) for kind in ours) and not issubclass(thing, enum.Enum):
        yield from _arguments(name, thing)
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    members = {member for kind in ours for member in vars(kind)} | {one.name for one in fields}
    for member in _public(members):
        yield f"{name}.{member}"
        if inspect.isfunction(method := getattr(thing, member, None)) or inspect.ismethod(method):
            yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name.startswith("_"):
            continue
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{name}({argument.kind.description})"
            continue
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"{name}({argument.name}) at {place}"
        default = "required" if argument.default is argument.empty else f"= {argument.default!r}"
        yield f"{name}({argument.name}) {default}"


def _instances():
    """Of the classes whose attributes are set when they are made."""
    problem = tf.ThinningProblem(tf.synthetic_stand(3), 30, 50)
    with tempfile.TemporaryDirectory() as folder:
        comparison = tuning.compare("marginal", [problem], runs=1, jobs=1, out=folder)
    return [
        problem,
        problem.at_thinning,
        tf.Search(problem, seed=0),
        comparison,
        tuning.TuningObjective("marginal", [problem]),
        pymoo.PymooProblem(problem),
        deap.make_toolbox(problem),
    ]


def _flags(command):
    parser = cli._parser(command)
    (commands,) = (one for one in parser._actions if isinstance(one, argparse._SubParsersAction))
    for action in commands.choices[command]._actions:
        for flag in action.option_strings or [action.dest]:
            yield f"thinfaust {command} {flag} takes {action.nargs}"
            yield from (f"thinfaust {command} {flag} {choice}" for choice in action.choices or ())
            yield from [f"thinfaust {command} {flag} required"] * action.required


if __name__ == "__main__":
    print(*interface(), sep="\n")
