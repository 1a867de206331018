"""The compiled model, in single precision.

- `vector`: the maths of a vector of trees, for each instruction set.
- `simulation`: grows and values a stand, forward and backward.
- `search`: the searches' inner loops.
"""

import pkgutil

# Lets a checkout that was never built in place find the installed extension modules.
__path__ = pkgutil.extend_path(__path__, __name__)

from thinfaust._kernel.search import acceptance, mending
from thinfaust._kernel.search.acceptance import Acceptance
from thinfaust._kernel.search.diversity import DiversityPool
from thinfaust._kernel.search.ledger import Ledger
from thinfaust._kernel.search.matrix import Block, Matrix
from thinfaust._kernel.search.prescriptions import select
from thinfaust._kernel.search.walk import HeroWalk, MonteCarloWalk, Walk
from thinfaust._kernel.simulation import adjoint
from thinfaust._kernel.simulation.prices import Prices
from thinfaust._kernel.simulation.scorer import PythonScorer, Scorer
from thinfaust._kernel.simulation.simulator import PATHS, Simulator
from thinfaust._kernel.simulation.tables import Tables

__all__ = [
    "PATHS",
    "Acceptance",
    "Block",
    "DiversityPool",
    "HeroWalk",
    "Ledger",
    "Matrix",
    "MonteCarloWalk",
    "Prices",
    "PythonScorer",
    "Scorer",
    "Simulator",
    "Tables",
    "Walk",
    "acceptance",
    "adjoint",
    "mending",
    "select",
]
