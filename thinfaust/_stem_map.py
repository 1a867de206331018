"""Whether a stand's coordinates are those of its stems."""

import numpy as np

from thinfaust._arrays import Floats

_LEAST_SHARE_OF_POSITIONS = 0.6  # forked stems share a position, but they are never the majority
_MOST_DEGREES_ACROSS = {False: 0.2, True: 2.0}


def stem_map_fault(x_m: Floats, y_m: Floats) -> str | None:
    """Say why these cannot be stems' positions, or return None. NaNs are ignored."""
    places = np.column_stack([x_m, y_m])[np.isfinite(x_m + y_m)]
    if len(places) < 3:
        return None
    extent, size = np.ptp(places, axis=0).max(), np.abs(places).max(axis=0)
    is_far_from_0 = size.min() > 20 and size.max() > 60  # unlikely for a tiny map in metres
    if size.max() <= 360 and 0 < extent < _MOST_DEGREES_ACROSS[bool(is_far_from_0)]:
        return "the coordinates look like degrees of longitude and latitude"
    distinct = len(np.unique(places[:, 0] + 1j * places[:, 1]))
    if distinct < _LEAST_SHARE_OF_POSITIONS * len(places):
        return (
            f"{len(places):,} trees share {distinct:,} position{'s' if distinct > 1 else ''}, "
            "so those look like plot centres"
        )
    return None
