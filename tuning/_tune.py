"""Tunes one heuristic over many problems, and checks the winner on fresh seeds."""

import dataclasses
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import optuna
from optuna.trial import TrialState

from thinfaust import __version__
from thinfaust._errors import InputError, check_number, check_whole, unknown_name
from thinfaust._files import make_directory
from thinfaust._folder import is_ours, owned, refuse_foreign, refuse_replacing_inputs
from thinfaust.heuristics import Heuristic, get_heuristic, write_parameters
from thinfaust.problem import ThinningProblem
from thinfaust.tuning._identity import (
    fingerprint,
    labelled_problems,
    note_other_kernels,
    stand_labels,
)
from thinfaust.tuning._objective import Bench, TuningObjective, finished_trials, search_space
from thinfaust.tuning._study import (
    database_owned,
    open_study,
    quiet_optuna,
    run_trials,
    stored_space,
)
from thinfaust.tuning._validation import Verdict, verdict
from thinfaust.tuning._workers import Progress, workers

_FINALISTS = 3
_BEST_LEVS_KEY, _KERNELS_KEY = "best_levs", "kernels"
_TUNED_MARK = b'"tuning": {'


@dataclass(frozen=True, eq=False)
class Tuning:
    """What `tune` found.

    Attributes:
        heuristic: The one to use: `candidate` if it showed a gain, and otherwise `base`.
        path: Its parameter file, which `optimize` and `compare` accept.
        verdict: `candidate` against `base` on fresh seeds.
        held_out: The same on the stand that was held out, if any.
        front: With `front=True`, each (gap, cost per tree, parameter file), cheapest first.
        problems: Those that were tuned on.
    """

    heuristic: Heuristic
    path: Path
    base: Heuristic
    candidate: Heuristic
    verdict: Verdict
    held_out: Verdict | None
    front: tuple[tuple[float, float, Path], ...]
    study: optuna.Study
    problems: tuple[ThinningProblem, ...]
    evaluations_per_tree: float


def tune(
    heuristic: Heuristic | str,
    problems: Iterable[ThinningProblem] | None = None,
    *,
    out: str | os.PathLike[str],
    trials: int = 100,
    seed: int = 0,
    evaluations_per_tree: float | None = None,
    runs: int = 1,
    validation_runs: int = 3,
    hold_out: str | None = None,
    front: bool = False,
    storage: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Find one set of parameters with a low mean gap on all the problems, by default the 69.

    A second call carries on with the stored study, and gives what one uninterrupted call would.
    It may ask for more trials; any other change is refused.

    Args:
        evaluations_per_tree, runs: As for `TuningObjective`.
        validation_runs: Fresh seeds for each problem, to choose among the best three trials. As
            many again then judge the winner.
        hold_out: The name of a stand that is kept out of tuning, and judged separately.
        front: Minimise cost as well, and write the parameters of each trial on the front.
        storage: A database URL. By default the study is the journal file `study.log` in `out`.
        jobs, scheduler, progress: As for `compare`.
    """
    base = get_heuristic(heuristic)
    space = search_space(base, front)
    tuned_on, held_out = _split(list(labelled_problems(problems).values()), hold_out)
    trials, seed = check_whole("trials", trials, 1), check_whole("seed", seed, 0)
    validation_runs = check_whole("validation_runs", validation_runs, 1)
    allowed = base.tuning_budget if evaluations_per_tree is None else evaluations_per_tree
    allowed = check_number("evaluations_per_tree", allowed, 0)
    settings = {
        "seed": seed,
        "evaluations_per_tree": allowed,
        "runs": check_whole("runs", runs, 1),
        "front": front,
    }
    setup = settings | {
        "parameters": base.parameters,
        "search_space": {name: dataclasses.asdict(bounds) for name, bounds in space.items()},
        "problems": [fingerprint(problem) for problem in tuned_on],
    }

    with (
        owned(out) as directory,
        database_owned(storage, base.name),
        quiet_optuna(),
        workers(jobs, scheduler),
    ):
        path = directory / f"{base.name}.json"
        refuse_replacing_inputs(
            [] if isinstance(heuristic, Heuristic) else [Path(heuristic)], [path]
        )
        refuse_foreign(path, _TUNED_MARK)
        study = open_study(directory, storage, base.name, setup)
        _note_kernels(study, tuned_on)
        bench = Bench(tuned_on, allowed, study.user_attrs.get(_BEST_LEVS_KEY), forgiving=True)
        study.set_user_attr(_BEST_LEVS_KEY, bench.best_levs)
        objective = TuningObjective(
            base,
            tuned_on,
            evaluations_per_tree=allowed,
            runs=runs,
            seed=seed,
            with_cost=front,
            best_levs=bench.best_levs,
        )
        objective.space = stored_space(study)
        run_trials(study, objective, trials, seed, progress)
        candidate = _best_finalist(study, objective, bench, validation_runs, seed, progress)
        contest = (candidate, base, validation_runs, seed, progress)
        fresh = verdict(bench, *contest)
        unseen = verdict(Bench(held_out, allowed, forgiving=True), *contest) if held_out else None

        chosen = candidate if fresh.gains else base
        provenance = settings | {
            "version": __version__,
            "trials": len(finished_trials(study)),
            "problems": len(tuned_on),
            "hold_out": hold_out,
            "validation_runs": validation_runs,
            "verdict": dataclasses.asdict(fresh),
            "held_out": unseen and dataclasses.asdict(unseen),
        }
        write_parameters(path, chosen, {"tuning": provenance})
        points = _write_front(study, objective, directory) if front else ()
    return Tuning(
        chosen, path, base, candidate, fresh, unseen, points, study, tuple(tuned_on), allowed
    )


def _split(
    problems: list[ThinningProblem], hold_out: str | None
) -> tuple[list[ThinningProblem], list[ThinningProblem]]:
    labelled = list(zip(stand_labels(problems), problems, strict=True))
    stands = dict(labelled)
    if hold_out is not None and hold_out not in stands:
        raise unknown_name("stand to hold out", hold_out, stands)
    if list(stands) == [hold_out]:
        raise InputError(f"Holding out {hold_out} leaves nothing to tune on; add another stand.")
    return (
        [problem for stand, problem in labelled if stand != hold_out],
        [problem for stand, problem in labelled if stand == hold_out],
    )


def _note_kernels(study: optuna.Study, problems: list[ThinningProblem]) -> None:
    used = set(study.user_attrs.get(_KERNELS_KEY, ()))
    note_other_kernels(used, problems, "The study")
    study.set_user_attr(_KERNELS_KEY, sorted(used | {problem.kernel for problem in problems}))


def _best_finalist(
    study: optuna.Study,
    objective: TuningObjective,
    bench: Bench,
    runs: int,
    seed: int,
    progress: Progress | None,
) -> Heuristic:
    """The best trials were partly lucky with their seeds, so fresh ones decide among them."""
    complete = sorted(
        study.get_trials(states=(TrialState.COMPLETE,)), key=lambda trial: trial.values
    )
    finalists = [objective.heuristic(trial.params) for trial in complete[:_FINALISTS]]
    instances = bench.instances(runs, "final", seed)
    gaps = [
        bench.run(finalist, instances, progress, f"finalist {place}")[:, 0].mean()
        for place, finalist in enumerate(finalists, 1)
    ]
    return finalists[gaps.index(min(gaps))]


def _write_front(
    study: optuna.Study, objective: TuningObjective, directory: Path
) -> tuple[tuple[float, float, Path], ...]:
    points = []
    for trial in sorted(study.best_trials, key=lambda trial: trial.values[1]):
        path = make_directory(directory / "front") / f"{study.study_name}-{trial.number}.json"
        refuse_foreign(path, _TUNED_MARK)
        mean_gap, cost = trial.values
        write_parameters(
            path,
            objective.heuristic(trial.params),
            {"tuning": {"gap": mean_gap, "cost_per_tree": cost}},
        )
        points.append((mean_gap, cost, path))
    for path in set((directory / "front").iterdir()) - {path for *_, path in points}:
        is_named_alike = re.fullmatch(rf"{re.escape(study.study_name)}-\d+\.json", path.name)
        if is_named_alike and is_ours(path, _TUNED_MARK):
            path.unlink()
    return tuple(points)
