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
from thinfaust._kernel.search.ledger import Ledger
from thinfaust._kernel.search.matrix import Block, Matrix
from thinfaust._kernel.search.prescriptions import select
from thinfaust._kernel.search.walk import HeroWalk, MonteCarloWalk, Walk
from thinfaust._kernel.simulation.engine import Engine, Evaluations, choose_path, grow_unthinned
from thinfaust._kernel.simulation.simulator import PATHS

__all__ = [
    "PATHS",
    "Acceptance",
    "Block",
    "Engine",
    "Evaluations",
    "HeroWalk",
    "Ledger",
    "Matrix",
    "MonteCarloWalk",
    "Walk",
    "acceptance",
    "choose_path",
    "grow_unthinned",
    "mending",
    "select",
]
