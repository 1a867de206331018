import numpy as np
from numpy.typing import NDArray

from thinfaust._arrays import Bools, Floats, Ints
from thinfaust._kernel.search.ledger import Ledger

def repair(ledger: Ledger, urgency: Floats, reluctance: Floats, steps: int) -> None:
    """Change one tree at a time to relieve a broken row, until none is or the steps are spent.

    `urgency` weighs each row, and grows for those that are hard to mend. `reluctance` is each
    tree's cost of being changed.
    """

def anneal(ledger: Ledger, values: Floats, temperatures: Floats, order: Ints) -> None:
    """Raise the sum of each tree's value for its digit, from an allowed selection to another.

    Each temperature gets one sweep over the trees in `order`, of which none is pinned.
    """

def bundles(ledger: Ledger, changed: Bools, is_wide: Bools) -> NDArray[np.int32]:
    """For each tree, one that stands for all the changed trees that narrow rows tie it to."""
