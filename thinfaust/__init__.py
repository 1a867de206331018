"""Choose which trees to thin in a Douglas-fir stand, by land expectation value."""

import pkgutil

# Lets a checkout that was never built in place find the installed extension modules.
__path__ = pkgutil.extend_path(__path__, __name__)

from thinfaust._errors import InputError, ModelWarning
from thinfaust.species import Species
from thinfaust.stand import Stand

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "ModelWarning",
    "Species",
    "Stand",
]
