"""The speed of everything, side by side in one run, as Markdown tables.

    pip install ".[benchmark]"
    python benchmarks/speed.py [evaluation variants sizes heuristics savings frameworks startup]

Run nothing else meanwhile. commits.py compares with earlier commits.
"""

import functools
import importlib.util
import itertools
import random
import subprocess
import sys

import numpy as np
from peer import fvs_seconds
from stands import MIX
from timing import best_times, heading, row, run_parts

import thinfaust as tf
from thinfaust.model import reference_lev

PROBLEM = tf.ThinningProblem(tf.load_plot("spacing-2.7"), 30, 75)


class ByVolume(tf.Valuation):
    def tree_value(self, species, dbh_cm, height_m, age, harvest):
        return 3e-3 * dbh_cm**2 * height_m - 3


def halves(problem: tf.ThinningProblem, how_many: int) -> np.ndarray:
    """Different selections, so that the processor cannot learn one's branches."""
    return np.random.default_rng(0).random((how_many, problem.n_trees)) < 0.5


def batch(problem: tf.ThinningProblem, size: int, threads: int = 1) -> functools.partial:
    return functools.partial(problem.lev, halves(problem, size), threads=threads)


def evaluation() -> None:
    cuts, size = halves(PROBLEM, 1), 200
    cases = {kernel: batch(PROBLEM.replace(kernel=kernel), size) for kernel in tf.KERNELS}
    model = functools.partial(reference_lev, PROBLEM.stand, cuts[0], thin_age=30, rotation=75)
    times = best_times(cases | {"NumPy model": model}, rounds=60)
    times |= {kernel: times[kernel] / size for kernel in tf.KERNELS}
    if importlib.util.find_spec("pyfvs"):
        times["FVS, variant op"] = fvs_seconds(PROBLEM, cuts[0])
    heading("One evaluation", "", "µs", "Times the fastest")
    for name, seconds in times.items():
        row(name, f"{seconds * 1e6:,.1f}", f"{seconds / min(times.values()):,.1f}")


def variants() -> None:
    size, many = 200, 4000
    singles = list(halves(PROBLEM, size))
    logs, own = (PROBLEM.replace(economics=one) for one in (tf.LogEconomics(), ByVolume()))
    thirds = halves(PROBLEM, size) * np.random.default_rng(1).integers(1, 4, (size, 222), np.int8)
    mixed = PROBLEM.replace(stand=tf.synthetic_stand(222, species_shares=MIX))
    cases = {
        "batch": batch(PROBLEM, size),
        "Single calls": lambda: [PROBLEM.lev(cut) for cut in singles],
        "All eleven species": batch(mixed, size),
        "SMC": batch(PROBLEM.replace(growth=tf.Organon(variant="smc")), size),
        "The density limit": batch(PROBLEM.replace(growth=tf.Organon(limit_density=True)), size),
        "By logs": batch(logs, size),
        "A valuation of your own": batch(own, size),
        "Three thinnings": functools.partial(logs.replace(thin_age=(30, 45, 60)).lev, thirds),
        "`outcomes` with the trees at the clearcut": lambda: PROBLEM.outcomes(singles).final_dbh_cm,
        "A backward pass": lambda: [PROBLEM.marginal_values(cut) for cut in singles],
    }
    times = best_times(cases, rounds=60)
    threads = best_times({count: batch(PROBLEM, many, count) for count in (1, 2)}, rounds=30)
    heading("Other cases", "", "Time, against that evaluation in a batch")
    plain = times.pop("batch")
    for name, seconds in times.items():
        row(name, f"{seconds / plain:.2f}")
    row(
        "Two threads",
        f"{threads[2] / threads[1]:.2f} ({threads[1] / threads[2]:.2f} times as fast)",
    )


def sizes() -> None:
    heading("Size", "Trees", "ns a tree", "A backward pass, in evaluations")
    for n_trees in (100, 1_000, 10_000, 40_000, 400_000):
        problem = PROBLEM.replace(stand=tf.synthetic_stand(n_trees))
        size = max(1, 40_000 // n_trees)
        backward = functools.partial(problem.marginal_values, halves(problem, 1)[0])
        times = best_times({"forward": batch(problem, size), "backward": backward}, rounds=7)
        forward = times["forward"] / size
        row(f"{n_trees:,}", f"{forward / n_trees * 1e9:.0f}", f"{times['backward'] / forward:.1f}")


def heuristics() -> None:
    heading(
        "Heuristics", "", "Evaluations", "ms a run", "Overhead, µs an evaluation", "Overhead, %"
    )
    for name in tf.heuristic_names():
        tf.get_heuristic(name)
        result = tf.optimize(PROBLEM, name, seed=1)
        cases = {"run": functools.partial(tf.optimize, PROBLEM, name, seed=1)}
        if name not in ("auto", "marginal", "conventional", "reference", "random-search"):
            # Evaluations cost less as more is cut, so those of a like run are timed alone.
            cases["alone"] = functools.partial(PROBLEM.lev, _selections_seen(name))
        times = best_times(cases, rounds=3 if result.seconds > 0.2 else 25)
        extra = times["run"] - times.get("alone", 0)
        overhead = (
            [f"{extra / result.evaluations * 1e6:.1f}", f"{extra / times['alone']:.0%}"]
            if "alone" in times
            else ["", ""]
        )
        row(f"`{name}`", f"{result.evaluations:,}", f"{times['run'] * 1e3:,.0f}", *overhead)


def _selections_seen(name: str) -> np.ndarray:
    """For each of a run's evaluations, a neighbour of its best selection at about that time."""
    result = tf.optimize(PROBLEM, name, seed=1)
    budgets = np.linspace(0, result.evaluations, 21).astype(int)
    seen = []
    for before, budget in itertools.pairwise(budgets):
        best = tf.optimize(PROBLEM, name, seed=1, max_evaluations=int(before + budget) // 2).cut
        seen += [best ^ (np.arange(222) == place % 222) for place in range(before, budget)]
    return np.array(seen)


def savings() -> None:
    cases, unit = {}, tf.synthetic_stand(3_000)
    for ages in ((30, 50), (30, 45, 60)):
        problem = PROBLEM.replace(thin_age=ages, economics=tf.LogEconomics())
        peak, hero = tf.optimize(problem, seed=0).cut, tf.HeroSequential(max_sweeps=1)
        steps = np.vstack([np.eye(222, dtype=np.int8) * (1 + k) for k in range(len(ages))])
        cases[f"A sweep of hero with {len(ages)} thinnings, growing only what a move changes"] = (
            functools.partial(problem.lev, (peak + steps) % (1 + len(ages))),
            functools.partial(tf.optimize, problem, hero, seed=0, start=peak),
        )
    for stand in (PROBLEM.stand, unit):
        cases[f"A plan for {stand.n_trees:,} trees over 23 timings, on two threads"] = tuple(
            functools.partial(tf.plan_thinning, stand, jobs=jobs) for jobs in (1, 2)
        )
    heading("Savings", "", "Without, ms", "With, ms", "Times as fast")
    for name, pair in cases.items():
        slow, fast = best_times(dict(enumerate(pair)), 2 if "plan" in name else 15).values()
        row(name, f"{slow * 1e3:,.1f}", f"{fast * 1e3:,.1f}", f"{slow / fast:.2f}")


def frameworks() -> None:
    """On a problem that costs next to nothing, so that all the time is overhead."""
    from deap import algorithms, base, creator, tools
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling
    from pymoo.optimize import minimize

    from thinfaust.adapters.deap import make_toolbox, steady_state_ga
    from thinfaust.adapters.pymoo import SteadyStateGA

    evaluations, weights = 3000, np.random.default_rng(0).normal(size=222)

    class Linear(Problem):
        def _evaluate(self, X: np.ndarray, out: dict) -> None:
            out["F"] = X @ weights

    def pymoo(algorithm: object) -> functools.partial:
        return functools.partial(
            minimize,
            Linear(222, xl=0, xu=1, vtype=bool),
            algorithm,
            ("n_eval", evaluations),
            seed=1,
        )

    creator.create("Most", base.Fitness, weights=(1.0,))
    creator.create("Genes", list, fitness=creator.Most)
    stock, ours = base.Toolbox(), make_toolbox(PROBLEM, seed=1)
    stock.register("mate", tools.cxUniform, indpb=0.5)
    stock.register("mutate", tools.mutFlipBit, indpb=1 / 222)
    stock.register("select", tools.selTournament, tournsize=3)
    for toolbox in (stock, ours):
        toolbox.register("evaluate", lambda genes: (genes.count(1),))

    def ea_simple() -> None:
        population = [creator.Genes(random.choices((0, 1), k=222)) for _ in range(30)]
        algorithms.eaSimple(population, stock, 1.0, 1.0, evaluations // 30 - 1, verbose=False)

    binary = {
        "sampling": BinaryRandomSampling(),
        "crossover": UniformCrossover(),
        "mutation": BitflipMutation(),
    }
    cases = {
        "pymoo: stock steady-state GA": pymoo(
            GA(30, n_offsprings=2, eliminate_duplicates=False, **binary)
        ),
        "pymoo: `SteadyStateGA`": pymoo(SteadyStateGA()),
        "DEAP: `eaSimple` on lists": ea_simple,
        "DEAP: `steady_state_ga`": lambda: steady_state_ga(
            ours.population(30), ours, seed=1, max_evaluations=evaluations
        ),
    }
    heading("The frameworks' overhead at 222 variables", "", "µs an evaluation")
    for name, seconds in best_times(cases, rounds=3).items():
        row(name, f"{seconds / evaluations * 1e6:.0f}")


def startup() -> None:
    commands = {
        "python -c 'import numpy'": ["-c", "import numpy"],
        "thinfaust --help": ["-m", "thinfaust", "--help"],
        "thinfaust optimize spacing-2.7": ["-m", "thinfaust", "optimize", "spacing-2.7"],
    }
    timing = "-m", "thinfaust", "optimize", "spacing-2.7", "--thin-age", "40", "--rotation", "60"
    commands["The same at one timing"] = timing
    commands["The same by logs, with their tables"] = [*timing, "--economics", "logs"]
    run = functools.partial(subprocess.run, capture_output=True, check=True)
    cases = {
        name: functools.partial(run, [sys.executable, *words]) for name, words in commands.items()
    }
    heading("Start-up", "", "Seconds")
    for name, seconds in best_times(cases, rounds=5).items():
        row(f"`{name}`", f"{seconds:.2f}")


if __name__ == "__main__":
    run_parts(evaluation, variants, sizes, heuristics, savings, frameworks, startup)
