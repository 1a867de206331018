"""What runs are measured against: the best known LEV, the two controls, and a common cost."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from thinfaust._arrays import Selection, from_hex
from thinfaust._errors import OutOfReachError
from thinfaust._files import read_json
from thinfaust.heuristics import Conventional, Heuristic, Reference, optimize, paper_has_reference
from thinfaust.plots import plot_in
from thinfaust.problem import ThinningProblem
from thinfaust.tuning._identity import fingerprint

BEST_KNOWN_FILE = Path(__file__).with_name("best-known.json")
BACKWARD_PASS_COST = 10  # in evaluations; benchmarks/speed.py measures it
_BASELINE_RUNS = 3
_MOST_TREES_FOR_EVERY_PRESCRIPTION = 2_000
_LEAST_LEV_SCALE = 100.0  # US$/ha; an LEV near 0 would make any shortfall look huge


def best_known(problem: ThinningProblem) -> Selection:
    """The best selection known: shipped for the 69 problems, and otherwise found now by `auto`."""
    if shipped := _shipped().get(fingerprint(problem)):
        return from_hex(shipped["cut"], problem.n_trees)
    results = (optimize(problem, "auto", seed=seed) for seed in range(_BASELINE_RUNS))
    return max(results, key=lambda result: result.lev).cut


def best_known_lev(problem: ThinningProblem) -> float:
    return float(problem.lev(best_known(problem)))


def baselines(problem: ThinningProblem) -> dict[str, float | None]:
    """The LEV of no thinning, of each control where it applies, and the best known."""
    if shipped := _shipped().get(fingerprint(problem)):
        conventional = problem.lev(from_hex(shipped["conventional_cut"], problem.n_trees))
    else:
        step = (
            1 if problem.n_trees <= _MOST_TREES_FOR_EVERY_PRESCRIPTION and not problem.rules else 5
        )
        conventional = _control(problem, Conventional(step=step))
    return {
        "no_thin": problem.lev(np.zeros(problem.n_trees, dtype=np.bool_)),
        "reference": _control(problem, Reference()) if applies(Reference(), problem) else None,
        "conventional": conventional,
        "best_known": best_known_lev(problem),
    }


def applies(heuristic: Heuristic, problem: ThinningProblem) -> bool:
    """On the paper's plots, the reference prescription is compared only where the paper does."""
    on_paper_plot = isinstance(heuristic, Reference) and plot_in(problem.stand)
    return not on_paper_plot or paper_has_reference(problem)


def gap(lev: Any, best: Any) -> Any:
    """How far an LEV falls short of the best, as a share of that."""
    return (best - lev) / np.maximum(np.abs(best), _LEAST_LEV_SCALE)


def cost_per_tree(evaluations: Any, backward_passes: Any, n_trees: Any) -> Any:
    """Evaluations per tree, with backward passes counted at their cost in time."""
    return (evaluations + BACKWARD_PASS_COST * backward_passes) / n_trees


def _control(problem: ThinningProblem, control: Heuristic) -> float | None:
    try:
        return optimize(problem, control, seed=0).lev
    except OutOfReachError:
        return None


@functools.cache
def _shipped() -> dict[str, dict[str, Any]]:
    return {
        one["fingerprint"]: one for one in read_json(BEST_KNOWN_FILE, "best-known", 1)["problems"]
    }
