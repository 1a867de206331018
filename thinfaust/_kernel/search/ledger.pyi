import numpy as np
from numpy.typing import NDArray

from thinfaust._arrays import Floats, Selection
from thinfaust._kernel.search.matrix import Matrix

class Ledger:
    cut: Selection
    n_broken: int  # rows
    def __init__(self, matrix: Matrix, cut: Selection, seed: int) -> None: ...
    def load(self, cut: Selection) -> None: ...
    def excesses(self) -> Floats:
        """How far each row is above its limit."""

    def violations(
        self, cuts: NDArray[np.uint8], rule_of_row: NDArray[np.int32], n_rules: int
    ) -> Floats:
        """For each selection and rule, the sum of its broken rows' excesses."""
