"""One evaluation in this checkout beside the same in earlier commits, as a Markdown table.

    python benchmarks/commits.py dab7b9f

Each commit is built into a temporary folder, and runs in a process of its own. They take turns.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import heading, row

ROOT = Path(__file__).parents[1]
ROUNDS = 300
# It uses only what the first release had.
WORKER = """
import sys, time, numpy as np, thinfaust as tf
assert tf.__file__.startswith(sys.argv[1]), tf.__file__
problem = tf.ThinningProblem(tf.load_plot("spacing-2.7"), 30, 75)
cuts = np.random.default_rng(0).random((200, problem.n_trees)) < 0.5
for _ in sys.stdin:
    began = time.perf_counter()
    problem.lev(cuts)
    print((time.perf_counter() - began) / len(cuts), problem.kernel, flush=True)
"""


def built(commit: str | None, folder: Path) -> Path:
    """The commit, or else the files as they are now."""
    source, site = folder / "source", folder / "site"
    source.mkdir(parents=True)
    stash = subprocess.check_output(["git", "stash", "create"], cwd=ROOT, text=True).strip()
    archive = subprocess.check_output(["git", "archive", commit or stash or "HEAD"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site]
    subprocess.run([*install, source], check=True)
    return site


def compare(sites: dict[str, Path]) -> None:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = {
        name: subprocess.Popen([sys.executable, "-c", WORKER, site], cwd=site, **pipes)
        for name, site in sites.items()
    }
    times, kernels = dict.fromkeys(workers, float("inf")), {}
    for _ in range(ROUNDS):
        for name, worker in workers.items():
            print(file=worker.stdin, flush=True)
            seconds, kernels[name] = worker.stdout.readline().split()
            times[name] = min(times[name], float(seconds))
    heading("One evaluation", "", "Kernel", "µs", "This checkout is as fast, times")
    for name, worker in workers.items():
        worker.communicate()
        ratio = times[name] / times["this checkout"]
        row(name, f"`{kernels[name]}`", f"{times[name] * 1e6:.2f}", f"{ratio:.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        commits = {"this checkout": None} | {commit: commit for commit in sys.argv[1:]}
        compare(
            {
                name: built(commit, Path(scratch, str(place)))
                for place, (name, commit) in enumerate(commits.items())
            }
        )
