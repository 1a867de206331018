"""Makes the shipped presets, and shows how much of their gain is the scouts'.

python benchmarks/presets.py make DIR [PRESET ...]   # half an hour on two cores; it can be resumed
python benchmarks/presets.py scouts
"""

import dataclasses
import json
import sys
import warnings
from pathlib import Path

from timing import heading, row

import thinfaust as tf
from thinfaust.heuristics import write_parameters
from thinfaust.tuning import Verdict, judge, tune

DATA = Path(tf.__file__).parent / "data"
MONTE_CARLO = ("simulated-annealing", "record-to-record", "threshold-accepting", "great-deluge")
RUNS = {
    **{f"{name}:tuned-spacing": 8_000 for name in MONTE_CARLO},
    **{f"{name}:tuned": 3_000 for name in (*MONTE_CARLO, "genetic-deap")},
    "tabu-deap:tuned": 1_500,
    **{f"{name}:tuned": 1_000 for name in ("hero-stochastic", "hero-sequential", "marginal")},
}
SUITES = {"tuned": "paper", "tuned-spacing": "spacing"}

# On the three plots scouts neither gain nor lose, so a study there may well drop them. On the
# training split of `varied` they cut the gap to a third. So they stay on, from these starts.
WALK = {"with_replacement": False, "try_no_thinning": True, "neighbour_share": 0.15}
STARTS = {
    **{f"{name}:tuned": WALK | {"scouts": 3, "scout_moves_per_tree": 3} for name in MONTE_CARLO},
    "genetic-deap:tuned": {"scouts": 4},
}
SCOUTING = {"scouts": tf.Range(3, 6), "scout_moves_per_tree": tf.Range(2, 4)}


def start(label: str) -> tf.Heuristic:
    paper = tf.get_heuristic(label.partition(":")[0])
    if label not in STARTS:
        return paper

    class Scouting(type(paper)):
        @classmethod
        def search_space(cls, *, with_effort: bool = False) -> dict[str, tf.Range]:
            return super().search_space(with_effort=with_effort) | SCOUTING

    return Scouting(**STARTS[label])


def make(directory: str, presets: list[str]) -> None:
    for label in presets or RUNS:
        name, preset = label.split(":")
        problems, out = tf.suite(SUITES[preset], "train"), Path(directory, preset)
        tuning = tune(start(label), problems, out=out, max_runs=RUNS[label], seed=1)
        found = tuning.candidate if label in STARTS else tuning.heuristic
        provenance = json.loads(tuning.path.read_text())["tuning"]
        if label in STARTS:  # against the paper's setting, and not the start
            provenance["verdict"] = dataclasses.asdict(judge(found, name, problems, seed=2))
        provenance["command"] = f"python benchmarks/presets.py make DIR {label}"
        (DATA / preset).mkdir(exist_ok=True)
        # Both frameworks run the same rules, so the quicker one is tuned for the two.
        for twin in {name, name.replace("-deap", "-pymoo")}:
            setting = tf.get_heuristic(twin, **found.parameters)
            write_parameters(DATA / preset / f"{twin}.json", setting, {"tuning": provenance})
        print(label, Verdict(**provenance["verdict"]), flush=True)


def scouts(runs: int = 10) -> None:
    """What scouts give and what tuning gives, at 19 evaluations a tree on the test split."""
    heading(
        "Gain in points of gap",
        "",
        "Paper's gap",
        "Scouts alone",
        "The preset without scouts",
        "Tuning, after scouts",
    )
    for name in MONTE_CARLO:
        paper, tuned = tf.get_heuristic(name), tf.get_heuristic(f"{name}:tuned")
        scouting = tf.get_heuristic(paper, **{key: tuned.parameters[key] for key in SCOUTING})
        without = tf.get_heuristic(tuned, scouts=paper.scouts)
        verdicts = [
            judge(*pair, tf.suite("varied", "test"), runs=runs, seed=2, restart=True)
            for pair in ((scouting, paper), (without, paper), (tuned, scouting))
        ]
        gains = (
            f"{100 * (one.base_gap - one.tuned_gap):.3f} ± "
            f"{50 * (one.gain_high - one.gain_low):.3f}"
            for one in verdicts
        )
        row(f"`{name}`", f"{100 * verdicts[0].base_gap:.3f}", *gains)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tf.ModelWarning)
    match sys.argv[1:]:
        case ["make", directory, *presets]:
            make(directory, presets)
        case ["scouts"]:
            scouts()
        case _:
            sys.exit(__doc__)
