"""The two baselines that any new heuristic should beat."""

from dataclasses import dataclass

import numpy as np

from thinfaust.heuristics._base import Heuristic, Range, count, parameter
from thinfaust.heuristics._search import Search

_SAMPLES_PER_BATCH = 32


@dataclass(frozen=True, kw_only=True)
class RandomSearch(Heuristic):
    """Independent selections, in which each tree is cut with the probability `share`."""

    name = "random-search"
    honours_floor = True

    samples_per_tree: float = parameter(19.0, effort=Range(1, 19, log=True))
    share: float = parameter(0.5, 0, 1, search=True)

    def run(self, search: Search) -> None:
        samples = count(self.samples_per_tree * len(search.problem.free_trees))
        search.evaluate(search.first_selection(self.share))
        for made in range(0, samples, _SAMPLES_PER_BATCH):
            size = min(_SAMPLES_PER_BATCH, samples - made)
            search.evaluate([search.random_selection(self.share) for _ in range(size)])


@dataclass(frozen=True, kw_only=True)
class OnePlusOne(Heuristic):
    """The (1+1) EA. A child replaces its parent unless it is worse.

    Args:
        mean_flips: Each of N trees moves with this probability over N. A child in which none
            moves is drawn again, and one that breaks a rule is repaired.
    """

    name = "one-plus-one"
    honours_floor = True

    moves_per_tree: float = parameter(19.0, effort=Range(1, 19, log=True))
    start_share: float = parameter(0.5, 0, 1, search=True)
    mean_flips: float = parameter(1.0, 0.01, search=Range(0.1, 5, log=True))

    def run(self, search: Search) -> None:
        trees, digits = search.problem.free_trees, len(search.problem.thin_ages) + 1
        chance = min(1, self.mean_flips / len(trees))
        cut = search.first_selection(self.start_share)
        lev = search.evaluate(cut)
        for _ in range(count(self.moves_per_tree * len(trees))):
            while not (flips := search.rng.binomial(len(trees), chance)):
                pass
            moved, child = search.rng.choice(trees, flips, replace=False), cut.astype(np.int8)
            child[moved] = (child[moved] + search.rng.integers(1, digits, flips)) % digits
            child = search.allowed(child)
            if (child_lev := search.evaluate(child)) >= lev:
                cut, lev = child, child_lev
