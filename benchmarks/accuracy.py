"""The error in LEV against the official ORGANON library's 200 cases, as a Markdown table.

python benchmarks/accuracy.py
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from timing import heading, row

import thinfaust as tf
from thinfaust.model import reference_lev

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from instances import CASES, SEVERAL, official_case


def errors(path: str, cases: list, column: str, economics: tf.Valuation | None) -> np.ndarray:
    levs = []
    for stand, cut, timing in map(official_case, cases):
        if path in tf.KERNELS:
            levs.append(
                tf.ThinningProblem(stand, **timing, economics=economics, kernel=path).lev(cut)
            )
        else:
            levs.append(reference_lev(stand, cut, **timing, economics=economics))
    official = np.array([getattr(case, column) for case in cases])
    return abs(levs - official) / abs(official).clip(3000)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tf.ModelWarning)
    sets = [(CASES, "lev", None), (SEVERAL, "lev", None), (SEVERAL, "lev_logs", tf.LogEconomics())]
    heading("Largest error", "", "One thinning", "Several", "Several, by logs")
    for path in ("NumPy model", *tf.KERNELS):
        row(path, *(f"{errors(path, *cases).max():.1e}" for cases in sets))
