"""Growth, volume and economics in plain float64 NumPy: the definition that the kernel must match.

Growth is ORGANON 9.1 (David Hann and co-workers, Oregon State University). Inside this package
the units are ORGANON's own: inches, feet and acres.
"""

from thinfaust.model._economics import Economics
from thinfaust.model._growth import Organon
from thinfaust.model._rotation import reference_lev

__all__ = ["Economics", "Organon", "reference_lev"]
