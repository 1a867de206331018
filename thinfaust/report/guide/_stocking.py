"""The measures by which a forester judges what a thinning takes and leaves."""

import math

import numpy as np

from thinfaust._arrays import Floats, Ints
from thinfaust._projection import GrownTrees, Harvest, Totals
from thinfaust._units import CM_PER_INCH, M2_HA_PER_FT2_ACRE, Units

_LARGEST = 0.05  # the share of the stems that count as the largest trees


def relative_density(trees: Totals) -> float:
    """Curtis's (1982): ft²/acre over the root of the quadratic mean diameter in inches."""
    if not trees.trees_per_ha:
        return 0.0
    diameter_cm = 200 * math.sqrt(trees.basal_area / trees.trees_per_ha / math.pi)
    return trees.basal_area / M2_HA_PER_FT2_ACRE / math.sqrt(diameter_cm / CM_PER_INCH)


def mean_spacing(trees: Totals, units: Units) -> str:
    """As if they stood on a square grid."""
    if not trees.trees_per_ha:
        return "-"
    return f"{100 / math.sqrt(trees.trees_per_ha) / units.metres:.1f}"


def share_removed(harvest: Harvest) -> float:
    """Of the basal area."""
    return harvest.removed.basal_area / (harvest.removed.basal_area + harvest.kept.basal_area or 1)


def slenderness(trees: GrownTrees, cut: Floats) -> float:
    """Height over diameter of the kept trees, weighted by basal area."""
    kept = trees.basal_area * (1 - cut)
    return float(kept @ (100 * trees.height_m / trees.dbh_cm) / (kept.sum() or 1))


def largest_cut(trees: GrownTrees, cut: Floats, species: Ints) -> float:
    """The share that it takes of the thickest trees, or of the main species' if that is more."""
    is_main = species == np.bincount(species, trees.basal_area).argmax()
    by_size = np.argsort(-trees.dbh_cm)
    return max(_of_the_first(trees, cut, rows) for rows in (by_size, by_size[is_main[by_size]]))


def _of_the_first(trees: GrownTrees, cut: Floats, order: Ints) -> float:
    weights = trees.trees_per_ha[order]
    among = np.clip(_LARGEST * weights.sum() - (np.cumsum(weights) - weights), 0, weights)
    return float(among @ cut[order] / (among.sum() or 1))
