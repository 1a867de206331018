"""A heuristic's parameters as an Optuna objective."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from thinfaust._arrays import Floats
from thinfaust._errors import InputError, check_number, check_whole
from thinfaust.heuristics import Heuristic, Range, get_heuristic, optimize
from thinfaust.problem import ThinningProblem
from thinfaust.tuning._baselines import best_known_lev, cost_per_tree, gap
from thinfaust.tuning._identity import derived_seed, fingerprint, labelled_problems
from thinfaust.tuning._runner import budget
from thinfaust.tuning._workers import Progress, in_order

# Runs between chances to prune. With fewer than 14 pairs SciPy's test can take seconds.
BLOCK = 14
_LEAST_RUNS = 2 * BLOCK
ERROR_KEY = "error"  # the user attribute of a trial that raised


class Bench:
    """Problems with their best known LEV, on which a heuristic is run at a fixed budget.

    If it is `forgiving`, a run that raises has a gap of 100%.
    """

    def __init__(
        self,
        problems: Sequence[ThinningProblem],
        evaluations_per_tree: float,
        best_levs: Sequence[float] | None = None,
        *,
        forgiving: bool = False,
    ) -> None:
        self.problems = problems
        self._score = _gap_and_cost_or_worst if forgiving else _gap_and_cost
        self.evaluations_per_tree = check_number("evaluations_per_tree", evaluations_per_tree, 0)
        if best_levs is None:
            best_levs = in_order(best_known_lev, [(problem,) for problem in problems])
        if len(best_levs) != len(problems):
            raise InputError(f"best_levs has {len(best_levs)} values for {len(problems)} problems.")
        self.best_levs = [check_number("best_levs", lev) for lev in best_levs]
        self.fingerprints = [fingerprint(problem) for problem in problems]

    def instances(self, runs: int, *purpose: object) -> list[tuple[int, int]]:
        """Pairs of problem and seed: `runs` for each problem, or more if there are few problems."""
        runs = max(runs, -(-_LEAST_RUNS // len(self.problems)))
        return [
            (place, derived_seed(*purpose, mark, run))
            for run in range(runs)
            for place, mark in enumerate(self.fingerprints)
        ]

    def run(
        self,
        heuristic: Heuristic,
        instances: Sequence[tuple[int, int]],
        progress: Progress | None = None,
        stage: str = "",
    ) -> Floats:
        """A row of gap and cost per tree for each instance."""
        tasks = [
            (
                self.problems[place],
                heuristic,
                seed,
                self.evaluations_per_tree,
                self.best_levs[place],
            )
            for place, seed in instances
        ]
        return np.array(in_order(self._score, tasks, progress, stage))


class TuningObjective:
    """The mean gap to the best known LEV, for `study.optimize` in a study that minimises.

    Every trial uses the same seeds. Each run's gap is reported under a fixed step, which suits
    `optuna.pruners.WilcoxonPruner`; Optuna's default pruner does not. To spread the runs over
    processes, call it inside `joblib.parallel_config(n_jobs=...)`.

    Args:
        heuristic: It supplies the search space, and the parameters outside that.
        problems: By default the 69.
        evaluations_per_tree: By default the heuristic's `tuning_budget`.
        runs: Seeds for each problem. Few problems get more, so that a trial has at least 28 runs.
        with_cost: Return the mean cost per tree too, and vary the run's length. Never prunes.
        best_levs: For each problem. By default from `best_known`.
    """

    def __init__(
        self,
        heuristic: Heuristic | str,
        problems: Iterable[ThinningProblem] | None = None,
        *,
        evaluations_per_tree: float | None = None,
        runs: int = 1,
        seed: int = 0,
        with_cost: bool = False,
        best_levs: Sequence[float] | None = None,
    ) -> None:
        self.base = get_heuristic(heuristic)
        self.space = search_space(self.base, with_cost)
        if evaluations_per_tree is None:
            evaluations_per_tree = self.base.tuning_budget
        self._bench = Bench(
            list(labelled_problems(problems).values()), evaluations_per_tree, best_levs
        )
        self._seed = check_whole("seed", seed, 0)
        self._instances = self._bench.instances(check_whole("runs", runs, 1), "trial", self._seed)
        self._with_cost = with_cost

    def __call__(self, trial: optuna.Trial) -> float | tuple[float, float]:
        heuristic = self.heuristic(self._suggest(trial))
        if self._with_cost:
            mean_gap, mean_cost = self._bench.run(heuristic, self._instances).mean(axis=0)
            return float(mean_gap), float(mean_cost)

        # A new order each time, so that the search does not fit itself to the first few problems.
        # A fixed or frozen trial has no study.
        done = len(finished_trials(trial.study)) if hasattr(trial, "study") else 0
        rng = np.random.default_rng(derived_seed("order", self._seed, done))
        order = rng.permutation(len(self._instances)).tolist()
        gaps = np.empty(len(order))
        for first in range(0, len(order), BLOCK):
            if first and trial.should_prune():
                # Optuna takes the report with the highest step for a pruned trial's value.
                trial.report(gaps[order[:first]].mean(), len(order))
                raise optuna.TrialPruned
            block = order[first : first + BLOCK]
            gaps[block] = self._bench.run(heuristic, [self._instances[step] for step in block])[
                :, 0
            ]
            for step in block:
                trial.report(gaps[step], step)
        return float(gaps.mean())

    def base_params(self) -> dict[str, Any]:
        """The untuned heuristic in the study's terms, for `study.enqueue_trial`."""
        params = {}
        for name, space in self.space.items():
            params[name] = value = self.base.parameters[name]
            if space.or_zero:
                params |= {f"{name}_on": value != 0, name: value or space.low}
        return params

    def heuristic(self, params: Mapping[str, Any]) -> Heuristic:
        """The heuristic that a trial's `params` stand for."""
        values = {
            name: params[name] if params.get(f"{name}_on", True) else 0 for name in self.space
        }
        return get_heuristic(self.base, **values)

    def _suggest(self, trial: optuna.Trial) -> dict[str, Any]:
        for name, space in self.space.items():
            if space.or_zero:
                trial.suggest_categorical(f"{name}_on", [False, True])
            match self.base.parameters[name]:
                case bool():
                    trial.suggest_categorical(name, [False, True])
                case int():
                    trial.suggest_int(name, int(space.low), int(space.high), log=space.log)
                case _:
                    trial.suggest_float(name, space.low, space.high, log=space.log)
        return trial.params


def search_space(heuristic: Heuristic, with_cost: bool) -> dict[str, Range]:
    if space := heuristic.search_space(with_effort=with_cost):
        values = heuristic.parameters
        return {name: _reaching(bounds, values[name]) for name, bounds in space.items()}
    raise InputError(
        f"{heuristic.name} has nothing to tune. Choose another heuristic, or declare parameters "
        "with parameter(..., search=Range(...))."
    )


def _reaching(space: Range, value: float) -> Range:
    """Widened if need be, since the first trial is the setting that tuning starts from."""
    if space.low <= value <= space.high or (value == 0 and space.or_zero):
        return space
    if value == 0 and space.log:
        return replace(space, or_zero=True)
    low, high = min(space.low, value), max(space.high, value)
    return replace(space, low=low, high=high, log=space.log and low > 0)


def finished_trials(study: optuna.Study) -> list[optuna.trial.FrozenTrial]:
    """Those that were not killed. Their count, unlike a trial's number, ignores interruptions."""
    return [
        trial
        for trial in study.get_trials(deepcopy=False)
        if trial.state in (TrialState.COMPLETE, TrialState.PRUNED) or ERROR_KEY in trial.user_attrs
    ]


def _gap_and_cost(
    problem: ThinningProblem,
    heuristic: Heuristic,
    seed: int,
    evaluations_per_tree: float,
    best: float,
) -> tuple[float, float]:
    result = optimize(
        problem, heuristic, seed=seed, max_evaluations=budget(evaluations_per_tree, problem)
    )
    return gap(result.lev, best), cost_per_tree(
        result.evaluations, result.backward_passes, problem.n_trees
    )


def _gap_and_cost_or_worst(*run: Any) -> tuple[float, float]:
    try:
        return _gap_and_cost(*run)
    except Exception:  # a user's heuristic may raise anything
        return 1.0, 0.0
