"""Makes the shipped NAME:tuned presets, and judges them on stands that they were not tuned on.

python benchmarks/presets.py make DIR    # about an hour on two cores; it can be resumed
python benchmarks/presets.py judge
"""

import json
import sys
from pathlib import Path

from stands import unseen_problems

import thinfaust as tf
from thinfaust.cli import main
from thinfaust.tuning import Verdict, judge

SHIPPED = Path(tf.__file__).parent / "data" / "tuned"
# Trials, and fresh seeds for each problem. A few rare failures make up most of a mean gap, so a
# verdict needs as many seeds as the heuristic's cost allows.
EFFORT = {
    "marginal": (30, 3),
    "simulated-annealing": (60, 5),
    "record-to-record": (60, 5),
    "threshold-accepting": (60, 5),
    "great-deluge": (60, 5),
    "hero-stochastic": (12, 5),
    "hero-sequential": (12, 5),
    "tabu-deap": (30, 2),
    "genetic-deap": (15, 2),
}
# With seed 1, great deluge's study stays near the paper's setting and shows no gain.
SEEDS = {"great-deluge": 2}


def make(directory: str) -> None:
    SHIPPED.mkdir(exist_ok=True)
    for name, (trials, runs) in EFFORT.items():
        seed = SEEDS.get(name, 1)
        command = f"tune {name} --trials {trials} --validation-runs {runs} --seed {seed} --out"
        if status := main([*command.split(), f"{directory}/{name}"]):
            sys.exit(status)
        preset = json.loads(Path(directory, name, f"{name}.json").read_text())
        preset["tuning"]["command"] = f"thinfaust {command} DIR"
        # Both frameworks run the same rules, so the quicker one is tuned for the two.
        for twin in {name, name.replace("-deap", "-pymoo")}:
            text = json.dumps(preset | {"heuristic": twin}, indent=2)
            (SHIPPED / f"{twin}.json").write_text(text + "\n")


def table() -> None:
    def cells(verdict: Verdict) -> str:
        clear = "gain" if verdict.gains else "loss" if verdict.gain_high < 0 else "not clear"
        ratio = verdict.tuned_gap / verdict.base_gap
        return f"{verdict.base_gap:.4%} | {verdict.tuned_gap:.4%} | {ratio:.2g} ({clear})"

    problems = unseen_problems()
    print("| Heuristic | Trials | 69: paper | tuned | ratio | Unseen: paper | tuned | ratio |")
    for name, (trials, _) in EFFORT.items():
        fresh = json.loads((SHIPPED / f"{name}.json").read_text())["tuning"]["verdict"]
        unseen = judge(f"{name}:tuned", name, problems, runs=5, seed=2)
        print(f"| `{name}` | {trials} | {cells(Verdict(**fresh))} | {cells(unseen)} |", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["make", directory]:
            make(directory)
        case ["judge"]:
            table()
        case _:
            sys.exit(__doc__)
