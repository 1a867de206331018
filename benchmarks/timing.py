"""Side-by-side timing on a noisy machine, and Markdown tables."""

import re
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import thinfaust as tf


def run_parts(*parts: Callable[[], None]) -> None:
    """Those that the command line names, or else all."""
    warnings.simplefilter("ignore", tf.ModelWarning)
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"Unknown part {min(unknown)}. Choose from: {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name]()


def peak_megabytes() -> str:
    """Of this process, on Linux."""
    kilobytes = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return f"{int(kilobytes) / 1024:.0f}"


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
