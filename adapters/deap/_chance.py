"""Random generators from a seed, or else the `random` module, which DEAP users seed and save."""

import random
from typing import Any

import numpy as np

from thinfaust.rules import draw_seed


class RandomSource:
    def __init__(self, seed: int | None) -> None:
        self._own = None if seed is None else (random.Random(seed), np.random.default_rng(seed))

    @property
    def python(self) -> Any:
        """A `random.Random`, or the module."""
        return self._own[0] if self._own else random

    def seed(self) -> int:
        return draw_seed(self._own[1]) if self._own else random.getrandbits(63)

    def numpy(self) -> np.random.Generator:
        """A NumPy generator. Ask anew at each use, so that `random` holds all unseeded state."""
        return self._own[1] if self._own else np.random.default_rng(random.getrandbits(64))
