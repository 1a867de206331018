from thinfaust._arrays import Bools, Floats, Ints
from thinfaust._kernel.search.acceptance import Rule
from thinfaust._kernel.simulation.simulator import Simulator

class Walk:
    cut: Bools
    lev: float
    best_cut: Bools
    best_lev: float
    finished: bool
    def __init__(
        self,
        simulator: Simulator,
        cut: Bools,
        lev: float,
        trees: Ints,  # the rows that may flip
        basal_area: Floats,
        spare_basal_area: float,  # what `cut` keeps above the floor
        seed: int,
    ) -> None: ...
    def advance(self, most_evaluations: int) -> Floats:
        """Walk on, and return the LEV of each selection that was evaluated."""

class HeroWalk(Walk):
    def __init__(self, *walk: object, shuffle: bool, max_sweeps: int) -> None: ...

class MonteCarloWalk(Walk):
    def __init__(
        self, *walk: object, rule: Rule, moves: int, with_replacement: bool, exchange_share: float
    ) -> None: ...
