import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np
import optuna
import pytest
from instances import SEARCHES, small_problem
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState

import thinfaust as tf
from thinfaust.report import write_tuning_report
from thinfaust.tuning import TuningObjective, best_known, judge, tune

PROBLEMS = [small_problem(25, seed) for seed in range(2)]


@dataclass(frozen=True, kw_only=True)
class OneGuess(tf.Heuristic):
    """Cutting nearly everything is far from the best, so tuning has something to find."""

    name = "one-guess"
    share: float = tf.parameter(0.95, 0, 1, search=True)

    def run(self, search):
        search.evaluate(search.first_selection(self.share))


def run(out, heuristic=None, **options):
    return tune(heuristic or OneGuess(), PROBLEMS, out=out, **{"trials": 14, "jobs": 1} | options)


def history(study):
    trials = study.get_trials(states=(TrialState.COMPLETE, TrialState.PRUNED))
    return [(trial.params, trial.state, trial.intermediate_values) for trial in trials]


def stored_study(directory, name):
    storage = optuna.storages.JournalStorage(JournalFileBackend(str(directory / "study.log")))
    return optuna.load_study(study_name=name, storage=storage)


@pytest.fixture(scope="module")
def tuning(tmp_path_factory):
    return run(tmp_path_factory.mktemp("tuning"))


def test_it_starts_from_the_defaults_prunes_and_finds_the_gain(tuning):
    trials = stored_study(tuning.path.parent, "one-guess").trials
    assert trials[0].params == {"share": 0.95}
    assert {
        len(trial.intermediate_values) for trial in trials if trial.state == TrialState.PRUNED
    } == {14}
    assert tuning.heuristic.share < 0.7
    verdict = tuning.verdict
    assert 0 < verdict.gain_low < verdict.base_gap - verdict.tuned_gap < verdict.gain_high
    assert verdict.base_gap != trials[0].value, "the verdict's seeds are fresh"
    assert verdict == judge(tuning.heuristic, OneGuess(), PROBLEMS, jobs=1)


def test_workers_and_a_database_change_nothing(tuning, tmp_path):
    other = run(tmp_path, jobs=1, storage=f"sqlite:///{tmp_path}/study.db")
    assert history(other.study) == history(tuning.study)
    serial, parallel = (
        run(tmp_path / str(jobs), "marginal", trials=3, jobs=jobs) for jobs in (1, 2)
    )
    assert history(serial.study) == history(parallel.study)


def test_no_gain_is_said_and_keeps_the_defaults(tmp_path):
    tuning = run(tmp_path, "great-deluge", trials=1)
    assert tf.get_heuristic(tuning.path) == tf.GreatDeluge()
    assert "no clear gain" in write_tuning_report(tuning).read_text(encoding="utf-8")


def test_a_killed_study_resumes_to_the_uninterrupted_result(command, tmp_path):
    words = [
        "tune",
        "record-to-record",
        "--stands",
        "spacing-3.7",
        "--timings",
        "45/55",
        "--trials",
        "14",
        "--evaluations-per-tree",
        "3",
        "--jobs",
        "1",
        "--out",
    ]
    journal = tmp_path / "killed" / "study.log"
    with subprocess.Popen([sys.executable, "-m", "thinfaust", *words, journal.parent]) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 25_000):
            time.sleep(0.005)
        process.kill()
    assert not (journal.parent / "record-to-record.json").exists()
    folders = [journal.parent, tmp_path / "whole"]
    for folder in folders:
        command(*words, folder)
    first, second = (
        (
            history(stored_study(one, "record-to-record")),
            (one / "record-to-record.json").read_text(),
        )
        for one in folders
    )
    assert first == second


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"evaluations_per_tree": 5}, {"front": True}, {"heuristic": OneGuess(share=0.5)}],
    ids=str,
)
def test_a_changed_setup_is_refused(tuning, change):
    with pytest.raises(tf.InputError, match="set-up that differs"):
        run(tuning.path.parent, **change)


def test_a_held_out_stand_and_the_report(tmp_path):
    tuning = run(tmp_path, hold_out=PROBLEMS[1].stand.name, trials=25)
    assert tuning.problems == (PROBLEMS[0],)
    assert tuning.held_out == judge(tuning.candidate, OneGuess(), PROBLEMS[1:], jobs=1)
    assert "held out" in write_tuning_report(tuning).read_text(encoding="utf-8")
    assert {path.stem for path in tmp_path.glob("figures/*.svg")} == {
        f"one-guess-{name}" for name in ("verdict", "history", "importances")
    }


def test_the_front_of_gap_against_cost(tmp_path):
    tuning = run(tmp_path, "great-deluge", front=True, trials=10)
    gaps, costs, paths = zip(*tuning.front, strict=True)
    assert len(gaps) > 1
    assert (list(gaps), list(costs)) == (sorted(gaps, reverse=True), sorted(costs))
    assert tf.optimize(PROBLEMS[0], paths[0]).evaluations / 25 == pytest.approx(costs[0])
    assert "Gap against cost" in write_tuning_report(tuning).read_text(encoding="utf-8")


def test_the_score_is_the_mean_gap():
    best = [problem.lev(best_known(problem)) for problem in PROBLEMS]
    gaps = [1 - problem.lev([1] * 25) / lev for problem, lev in zip(PROBLEMS, best, strict=True)]
    study = optuna.create_study()
    study.enqueue_trial({"share": 1.0})
    study.optimize(TuningObjective(OneGuess(), PROBLEMS), n_trials=1)
    assert study.best_value == pytest.approx(sum(gaps) / 2)


@pytest.mark.parametrize("name", [name for name in SEARCHES if name != "auto"])
def test_every_search_has_a_space_that_holds_its_defaults_and_suits_any_sampler(name):
    objective = TuningObjective(name, [small_problem(8)], evaluations_per_tree=2)
    study = optuna.create_study(
        sampler=optuna.samplers.RandomSampler(0), pruner=optuna.pruners.NopPruner()
    )
    study.enqueue_trial(objective.base_params())
    study.optimize(objective, n_trials=3)
    first, *others = (objective.heuristic(trial.params) for trial in study.trials)
    assert first == tf.get_heuristic(name) not in others
    for parameter, space in first.search_space(with_effort=True).items():
        value = first.parameters[parameter]
        assert space.low <= value <= space.high or (space.or_zero and value == 0)


def test_the_objective_takes_fixed_and_frozen_trials():
    levs = np.array([problem.lev(best_known(problem)) for problem in PROBLEMS])
    objective, study = TuningObjective(OneGuess(), PROBLEMS, best_levs=levs), optuna.create_study()
    study.optimize(objective, n_trials=1)
    fixed = optuna.trial.FixedTrial(study.best_params)
    assert objective(study.best_trial) == objective(fixed) == study.best_value
    with pytest.raises(tf.InputError, match="1 values for 2 problems"):
        TuningObjective(OneGuess(), PROBLEMS, best_levs=levs[:1])
