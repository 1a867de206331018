from thinfaust._arrays import Floats, Ints, Selection
from thinfaust._kernel.search.acceptance import Rule
from thinfaust._kernel.simulation.simulator import Simulator

class Walk:
    cut: Selection
    lev: float
    best_cut: Selection
    best_lev: float
    finished: bool
    def __init__(
        self,
        simulator: Simulator,
        cut: Selection,
        lev: float,
        trees: Ints,  # the rows that may move
        basal_area: Floats,
        spare_basal_area: float,  # what `cut` keeps above the floor at the first thinning
        seed: int,
        least_share_kept: float = -1,  # at later thinnings, of the basal area at the first
    ) -> None: ...
    def advance(self, most_evaluations: int) -> Floats:
        """Walk on, and return the LEV of each selection that was evaluated.

        It is minus infinity for one that then proved to break a rule.
        """

class HeroWalk(Walk):
    def __init__(self, *walk: object, shuffle: bool, max_sweeps: int) -> None: ...

class MonteCarloWalk(Walk):
    def __init__(
        self, *walk: object, rule: Rule, moves: int, with_replacement: bool, exchange_share: float
    ) -> None: ...
