"""The build and one evaluation, in this checkout and in earlier commits, as Markdown tables.

    python benchmarks/commits.py dab7b9f

Each commit is built into a temporary folder, and runs in a process of its own. They take turns
on one core.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import heading, row

ROOT = Path(__file__).parents[1]
HERE = "this checkout"
ROUNDS = 200
# It uses only what the first release had.
WORKER = """
import sys, time, numpy as np, thinfaust as tf
assert tf.__file__.startswith(sys.argv[1]), tf.__file__
problem = tf.ThinningProblem(tf.load_plot("spacing-2.7"), 30, 75)
problems = {kernel: problem.replace(kernel=kernel) for kernel in tf.KERNELS}
cuts = np.random.default_rng(0).random((100, problem.n_trees)) < 0.5
print(*problems, flush=True)
for kernel in sys.stdin:
    began = time.perf_counter()
    problems[kernel.strip()].lev(cuts)
    print((time.perf_counter() - began) / len(cuts), flush=True)
"""


def built(commit: str | None, folder: Path) -> Path:
    """The commit, or else the files as they are now."""
    source, site = folder / "source", folder / "site"
    source.mkdir(parents=True)
    stash = subprocess.check_output(["git", "stash", "create"], cwd=ROOT, text=True).strip()
    archive = subprocess.check_output(["git", "archive", commit or stash or "HEAD"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site]
    began, before = time.perf_counter(), os.times()
    subprocess.run([*install, source], check=True)
    work = sum(os.times()[2:4]) - sum(before[2:4])
    row(commit or HERE, f"{time.perf_counter() - began:.0f}", f"{work:.0f}")
    return site


def compare(sites: dict[str, Path]) -> None:
    if hasattr(os, "sched_setaffinity"):  # two virtual cores need not be equally fast
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = {
        name: subprocess.Popen([sys.executable, "-c", WORKER, site], cwd=site, **pipes)
        for name, site in sites.items()
    }
    times = {
        (kernel, name): float("inf")
        for name, worker in workers.items()
        for kernel in worker.stdout.readline().split()
    }
    for _ in range(ROUNDS):
        for kernel, name in sorted(times):
            print(kernel, file=workers[name].stdin, flush=True)
            times[kernel, name] = min(times[kernel, name], float(workers[name].stdout.readline()))
    heading("One evaluation", "Kernel", "", "µs", "This checkout is as fast, times")
    for (kernel, name), seconds in sorted(times.items()):
        ratio = seconds / times.get((kernel, HERE), float("nan"))
        row(f"`{kernel}`", name, f"{seconds * 1e6:.2f}", f"{ratio:.2f}")
    for worker in workers.values():
        worker.communicate()


if __name__ == "__main__":
    heading("The build, with pip's own work", "", "Seconds", "Processor seconds")
    with tempfile.TemporaryDirectory() as scratch:
        commits = enumerate([None, *sys.argv[1:]])
        compare({one or HERE: built(one, Path(scratch, str(place))) for place, one in commits})
