"""Makes the shipped presets, and judges them on test problems.

python benchmarks/presets.py make DIR [PRESET ...]   # half an hour on two cores; it can be resumed
python benchmarks/presets.py judge [train]
"""

import json
import sys
import warnings
from pathlib import Path

from timing import heading, row

import thinfaust as tf
from thinfaust.cli import main
from thinfaust.tuning import Verdict, judge

DATA = Path(tf.__file__).parent / "data"
MONTE_CARLO = ("simulated-annealing", "record-to-record", "threshold-accepting", "great-deluge")
RUNS = {
    **{f"{name}:tuned-spacing": 8_000 for name in MONTE_CARLO},
    **{f"{name}:tuned": 5_000 for name in MONTE_CARLO},
    "genetic-deap:tuned": 4_000,
    "tabu-deap:tuned": 2_000,
    **{f"{name}:tuned": 1_500 for name in ("hero-stochastic", "hero-sequential", "marginal")},
}
SUITES = {"tuned": ("paper", "varied"), "tuned-spacing": ("spacing", "spacing")}  # tuned, judged


def make(directory: str, presets: list[str]) -> None:
    for label in presets or RUNS:
        name, preset = label.split(":")
        command = f"tune {name} --suite {SUITES[preset][0]} --max-runs {RUNS[label]} --seed 1 --out"
        if status := main([*command.split(), f"{directory}/{preset}"]):
            sys.exit(status)
        content = json.loads(Path(directory, preset, f"{name}.json").read_text())
        content["tuning"]["command"] = f"thinfaust {command} DIR"
        (DATA / preset).mkdir(exist_ok=True)
        # Both frameworks run the same rules, so the quicker one is tuned for the two.
        for twin in {name, name.replace("-deap", "-pymoo")}:
            text = json.dumps(content | {"heuristic": twin}, indent=2)
            (DATA / preset / f"{twin}.json").write_text(text + "\n")


def table(split: str = "test") -> None:
    def cells(verdict: Verdict) -> list[str]:
        doubt = "" if verdict.gains else " (a loss)" if verdict.gain_high < 0 else " (not clear)"
        ratio = verdict.tuned_gap / verdict.base_gap
        return [f"{verdict.base_gap:.3%}", f"{verdict.tuned_gap:.3%}", f"{ratio:.2g}{doubt}"]

    columns = "paper's", "tuned", "ratio"
    heading(f"On fresh seeds, and then on the {split} split", "Preset", *columns, *columns)
    for label in RUNS:
        name, preset = label.split(":")
        fresh = json.loads((DATA / preset / f"{name}.json").read_text())["tuning"]["verdict"]
        unseen = judge(label, name, tf.suite(SUITES[preset][1], split), runs=15, seed=2)
        row(f"`{label}`", *cells(Verdict(**fresh)), *cells(unseen))


if __name__ == "__main__":
    warnings.simplefilter("ignore", tf.ModelWarning)
    match sys.argv[1:]:
        case ["make", directory, *presets]:
            make(directory, presets)
        case ["judge", *split]:
            table(*split)
        case _:
            sys.exit(__doc__)
