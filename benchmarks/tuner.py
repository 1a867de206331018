"""`tune` against random search at equal runs, judged on test problems, as a Markdown table.

    python benchmarks/tuner.py [SUITE ...]

Both tune record-to-record travel on the training split. Random search spends every run on
the search, where `tune` keeps nearly a third for its judging.
"""

import sys
import tempfile
import time
import warnings

import numpy as np
import optuna
from joblib import Parallel, delayed
from scipy import stats
from timing import heading, row

import thinfaust as tf
from thinfaust.tuning import tune
from thinfaust.tuning.running._workers import workers
from thinfaust.tuning.studies._bench import Bench
from thinfaust.tuning.studies._space import Space, search_ranges

BASE, RUNS, TEST_SEEDS = tf.RecordToRecord(), 1_500, 15
SEEDS = {"spacing": 24, "varied": 8}  # runs under a spacing rule are quicker
SPACE = Space(BASE, search_ranges(BASE, with_cost=False))


def racing(bench: Bench, seed: int) -> tf.Heuristic:
    """What a user gets: the paper's setting, if the verdict finds no gain."""
    with tempfile.TemporaryDirectory() as out:
        return tune(BASE, bench.problems, out=out, max_runs=RUNS, seed=seed, jobs=1).heuristic


def random_search(bench: Bench, seed: int) -> tf.Heuristic:
    """Each setting runs once on each problem, on shared seeds, and the best mean wins."""
    instances = bench.instances(len(bench.problems), "random", seed)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
    trials = [study.ask() for _ in range(RUNS // len(instances))]
    for trial in trials:
        SPACE.suggest(trial)
    settings = [SPACE.heuristic(trial.params) for trial in trials]
    return settings[bench.gaps(settings, instances).mean(axis=1).argmin()]


def attempt(tuner: object, name: str, seed: int) -> tuple[float, float]:
    """The mean gap on the test split, and the seconds of the tuning."""
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    train, test = (Bench(tf.suite(name, one), BASE.tuning_budget) for one in ("train", "test"))
    with workers(1):
        began = time.perf_counter()
        found = tuner(train, seed) if tuner else BASE
        seconds = time.perf_counter() - began
        instances = test.instances(TEST_SEEDS * len(test.problems), "contest")
        return test.gaps([found], instances).mean(), seconds


def main() -> None:
    tuners = {"`tune`": racing, "Random search": random_search}
    columns = "Mean gap", "Over the seeds", "p that `tune` is no better", "Seconds"
    heading(f"{RUNS:,} runs", "Suite", "Tuner", *columns)
    for name in sys.argv[1:] or SEEDS:
        row(f"`{name}`", "None", f"{attempt(None, name, 0)[0]:.3%}", "", "", "")
        for label, tuner in tuners.items():
            attempts = (
                delayed(attempt)(tuner, name, 100 + seed) for seed in range(SEEDS.get(name, 8))
            )
            gaps, seconds = np.array(Parallel(-1)(attempts)).T
            if tuner is racing:
                ours, p = gaps, ""
            else:
                p = f"{stats.mannwhitneyu(ours, gaps, alternative='less').pvalue:.2g}"
            span = f"{gaps.min():.3%} to {gaps.max():.3%}"
            row("", label, f"{gaps.mean():.3%}", span, p, f"{seconds.mean():.0f}")


if __name__ == "__main__":
    main()
