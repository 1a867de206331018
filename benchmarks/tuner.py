"""`tune` against random search at equal runs, judged on test problems, as a Markdown table.

    python benchmarks/tuner.py [--smac] [SUITE ...]

All of them tune record-to-record travel on the training split. The peers spend every run on the
search, where `tune` keeps nearly a third for its judging.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import optuna
from joblib import Parallel, delayed
from scipy import stats
from timing import heading, row

import thinfaust as tf
from thinfaust.tuning import tune
from thinfaust.tuning._bench import Bench
from thinfaust.tuning._space import Space, search_ranges
from thinfaust.tuning._workers import workers

BASE, RUNS, SEEDS, TEST_SEEDS = tf.RecordToRecord(), 1_500, 8, 15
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


def smac(bench: Bench, seed: int) -> tf.Heuristic:
    import ConfigSpace as cs
    from smac import AlgorithmConfigurationFacade, Scenario

    space = cs.ConfigurationSpace(seed=seed)
    for name, bounds in SPACE.ranges.items():
        kind = cs.Integer if isinstance(BASE.parameters[name], int) else cs.Float
        if SPACE.choices[name]:
            space.add(cs.Categorical(name, SPACE.choices[name]))
        else:
            space.add(kind(name, (bounds.low, bounds.high), log=bounds.log))
        if bounds.or_zero:
            space.add(switch := cs.Categorical(f"{name}_on", [False, True]))
            space.add(cs.EqualsCondition(space[name], switch, True))

    def gap(config: cs.Configuration, instance: str, seed: int) -> float:
        return bench.gaps([SPACE.heuristic(dict(config))], [(int(instance), seed)])[0, 0]

    sizes = {str(place): [problem.n_trees] for place, problem in enumerate(bench.problems)}
    with tempfile.TemporaryDirectory() as out:
        places = {"instances": list(sizes), "instance_features": sizes}
        scenario = Scenario(space, n_trials=RUNS, seed=seed, output_directory=Path(out), **places)
        best = AlgorithmConfigurationFacade(scenario, gap, logging_level=40).optimize()
    return SPACE.heuristic(dict(best))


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smac", action="store_true", help="add SMAC3, which is slow")
    parser.add_argument("suites", nargs="*", default=["spacing", "varied"])
    arguments = parser.parse_args()
    tuners = {"`tune`": racing, "Random search": random_search}
    tuners |= {"SMAC": smac} if arguments.smac else {}
    columns = "Mean gap", "Over the seeds", "p that `tune` is no better", "Seconds"
    heading(f"{RUNS:,} runs, {SEEDS} seeds", "Suite", "Tuner", *columns)
    for name in arguments.suites:
        row(f"`{name}`", "None", f"{attempt(None, name, 0)[0]:.3%}", "", "", "")
        for label, tuner in tuners.items():
            attempts = (delayed(attempt)(tuner, name, 100 + seed) for seed in range(SEEDS))
            gaps, seconds = np.array(Parallel(-1)(attempts)).T
            if tuner is racing:
                ours, p = gaps, ""
            else:
                p = f"{stats.mannwhitneyu(ours, gaps, alternative='less').pvalue:.2g}"
            span = f"{gaps.min():.3%} to {gaps.max():.3%}"
            row("", label, f"{gaps.mean():.3%}", span, p, f"{seconds.mean():.0f}")


if __name__ == "__main__":
    main()
