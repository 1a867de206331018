"""Side-by-side timing on a noisy machine, and the unit that makes machines comparable."""

import ctypes
import functools
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

UNITS_PER_CALL = 100_000
_UNIT = """
#include <math.h>
void units(int count) {
    volatile float sink;
    for (int i = 0; i < count; i++) sink = expf(0.5f * logf(1.0f + (i & 1023) * 0.1f));
}
"""


@functools.cache
def unit_loop() -> Callable[[], object]:
    """Runs `UNITS_PER_CALL` scalar `expf(0.5f * logf(x))` from the C library."""
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder, "unit.so"))
        build = [os.environ.get("CC", "cc"), "-O2", "-shared", "-fPIC", "-xc", "-", "-o", library]
        subprocess.run([*build, "-lm"], input=_UNIT, text=True, check=True)
        return functools.partial(ctypes.CDLL(library).units, UNITS_PER_CALL)


def best_times(cases: Mapping[object, Callable[[], object]], rounds: int) -> dict[object, float]:
    """Each case's least time in seconds. They take turns, so that all meet the same noise."""
    times = dict.fromkeys(cases, float("inf"))
    for _ in range(rounds):
        for name, case in cases.items():
            began = time.perf_counter()
            case()
            times[name] = min(times[name], time.perf_counter() - began)
    return times


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
