"""The error in LEV against the official ORGANON library's 140 thinnings, as a Markdown table.

python benchmarks/accuracy.py
"""

import sys
from pathlib import Path

import numpy as np
from timing import heading, row

import thinfaust as tf
from thinfaust.model import reference_lev

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from instances import CASES, official_case


def lev(case: tuple, path: str) -> float:
    stand, cut, timing = official_case(case)
    if path in tf.KERNELS:
        return tf.ThinningProblem(stand, **timing, kernel=path).lev(cut)
    return reference_lev(stand, cut, **timing)


if __name__ == "__main__":
    official = np.array([case.lev for case in CASES])
    heading("Accuracy", "", "Median error", "Largest error")
    for path in ("NumPy model", *tf.KERNELS):
        errors = abs([lev(case, path) for case in CASES] - official) / abs(official).clip(3000)
        row(path, f"{np.median(errors):.1e}", f"{errors.max():.1e}")
