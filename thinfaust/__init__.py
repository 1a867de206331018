"""Choose which trees to thin in a Douglas-fir stand, by land expectation value."""

import pkgutil

# Lets a checkout that was never built in place find the installed extension modules.
__path__ = pkgutil.extend_path(__path__, __name__)

__version__ = "0.1.0"

from thinfaust._errors import InputError, ModelWarning
from thinfaust._kernel.simulator import PATHS as KERNELS
from thinfaust.model import Economics, Organon
from thinfaust.plots import load_plot, paper_problems
from thinfaust.problem import ThinningProblem
from thinfaust.species import Species
from thinfaust.stand import Stand


from thinfaust.heuristics import *
from thinfaust.synthetic import synthetic_stand
