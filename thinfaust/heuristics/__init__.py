"""The searches, and what it takes to write another."""

from thinfaust.heuristics._base import Heuristic, Parameters, Range, count, parameter
from thinfaust.heuristics._hero import HeroSequential, HeroStochastic
from thinfaust.heuristics._marginal import Auto, Marginal
from thinfaust.heuristics._monte_carlo import (
    GreatDeluge,
    RecordToRecord,
    SimulatedAnnealing,
    ThresholdAccepting,
)
from thinfaust.heuristics._optimize import Result, optimize
from thinfaust.heuristics._prescriptions import Conventional, Reference, paper_has_reference
from thinfaust.heuristics._registry import (
    get_heuristic,
    heuristic_names,
    preset_of,
    register_heuristic,
    write_parameters,
)
from thinfaust.heuristics._search import Search
from thinfaust.heuristics._starts import scouted

__all__ = [
    "Auto",
    "Conventional",
    "GreatDeluge",
    "HeroSequential",
    "HeroStochastic",
    "Heuristic",
    "Marginal",
    "Parameters",
    "Range",
    "RecordToRecord",
    "Reference",
    "Result",
    "Search",
    "SimulatedAnnealing",
    "ThresholdAccepting",
    "count",
    "get_heuristic",
    "heuristic_names",
    "optimize",
    "paper_has_reference",
    "parameter",
    "preset_of",
    "register_heuristic",
    "scouted",
    "write_parameters",
]
