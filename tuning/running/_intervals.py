"""How sure a mean is."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

# With fewer, Wilcoxon's test could never reach 5%.
ENOUGH_STANDS = 6


def margin(values: ArrayLike, confidence: float = 0.975) -> float:
    """The distance from the mean to Student's bound. The default gives a 95% interval."""
    if (count := np.size(values)) < 2:
        return math.nan
    error = np.asarray(values).std(ddof=1) / math.sqrt(count)
    return float(stats.t.ppf(confidence, count - 1) * error)
