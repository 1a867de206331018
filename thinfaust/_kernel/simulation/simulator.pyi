import numpy as np
from numpy.typing import NDArray

from thinfaust._arrays import Bools, Floats
from thinfaust._kernel.simulation.prices import Prices
from thinfaust._kernel.simulation.tables import Tables

COEFFICIENT_NAMES: list[str]
PRICE_TERM_NAMES: list[str]
SPECIES_SLOTS: int
PATHS: tuple[str, ...]  # those that this machine has, fastest first

class Simulator:
    n_trees: int
    def __init__(
        self,
        tables: Tables,
        prices: Prices,
        *,
        path: str,
        steps: int,
        limit_density: bool,
        earlier_limit: object = None,  # as `history` returned it for the years before
    ) -> None: ...
    def lev(self, cut: Bools) -> float: ...
    def evaluate_batch(self, cuts: Bools, out: Floats) -> None:
        """Fill each row of `out` with LEV, and the clearcut's board feet and mean diameter."""

    def history(self, cut: Bools) -> tuple[NDArray[np.float32], object]:
        """The kept records at every age, in the tables' order, and the density limit at the end.

        The shape is (ages, 4, kept), for diameter, height, crown ratio and weight.
        """
