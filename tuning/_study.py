"""The Optuna study behind `tune`: stored, resumable, and tied to its set-up."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import optuna
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from optuna.trial import TrialState

from thinfaust._errors import InputError
from thinfaust._files import drop_unfinished_line
from thinfaust.heuristics import Range
from thinfaust.tuning._identity import derived_seed, refuse_changes
from thinfaust.tuning._objective import BLOCK, TuningObjective, finished_trials
from thinfaust.tuning._workers import Progress

JOURNAL = "study.log"
_FORMAT_VERSION = 1
_SETUP_KEY = "thinfaust"
_STALE_LOCK_SECONDS = 3  # a write takes milliseconds, so an older lock is a killed process's


@contextlib.contextmanager
def quiet_optuna() -> Iterator[None]:
    """No log line for each trial, and no reminder that the pruner is experimental."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def open_study(directory: Path, url: str | None, name: str, setup: dict[str, Any]) -> optuna.Study:
    """The study with this set-up, new or as it was left."""
    study = optuna.create_study(
        storage=_storage(directory, url),
        study_name=name,
        directions=["minimize"] * (2 if setup["front"] else 1),
        pruner=optuna.pruners.WilcoxonPruner(p_threshold=0.05, n_startup_steps=BLOCK),
        load_if_exists=True,
    )
    place = f"The study {name!r} in {'the database' if url else directory}"
    stored = study.user_attrs.get(_SETUP_KEY)
    if stored is None and study.trials:
        raise InputError(f"{place} was not made by thinfaust; choose another place.")
    if stored is None:
        study.set_user_attr(_SETUP_KEY, {"format_version": _FORMAT_VERSION, **setup})
    elif stored["format_version"] > _FORMAT_VERSION:
        raise InputError(f"{place} was made by a later release. Upgrade thinfaust.")
    else:
        # A later release may have more parameters, and other ranges for them.
        refuse_changes(stored["parameters"], setup["parameters"], f"{place}, in its parameters,")
        rest = {key: setup[key] for key in setup.keys() - {"parameters", "search_space"}}
        refuse_changes(stored, dict(sorted(rest.items())), place)
    return study


def stored_space(study: optuna.Study) -> dict[str, Range]:
    """The ranges with which it began."""
    ranges = study.user_attrs[_SETUP_KEY]["search_space"]
    return {name: Range(**bounds) for name, bounds in ranges.items()}


def run_trials(
    study: optuna.Study,
    objective: TuningObjective,
    trials: int,
    seed: int,
    progress: Progress | None,
) -> None:
    """Bring the finished trials up to `trials`. The first is the untuned setting."""
    for killed in study.get_trials(states=(TrialState.RUNNING,)):
        study.tell(killed.number, state=TrialState.FAIL)
    while (done := len(finished_trials(study))) < trials:
        if not done and not study.get_trials(states=(TrialState.WAITING,)):
            study.enqueue_trial(objective.base_params())
        # Optuna does not store a sampler's state, so each trial gets one that needs none.
        study.sampler = optuna.samplers.TPESampler(seed=derived_seed("sampler", seed, done))
        study.optimize(objective, n_trials=1)
        if progress:
            progress("trials", done + 1, trials)


def _storage(directory: Path, url: str | None) -> optuna.storages.BaseStorage:
    if url is None:
        path = directory / JOURNAL
        drop_unfinished_line(path)
        lock = JournalFileOpenLock(str(path), grace_period=_STALE_LOCK_SECONDS)
        return optuna.storages.JournalStorage(JournalFileBackend(str(path), lock))

    from sqlalchemy.exc import SQLAlchemyError

    try:
        return optuna.storages.RDBStorage(url)
    except (SQLAlchemyError, ImportError) as error:
        raise InputError(
            f"Cannot open the study's database: {str(error).splitlines()[0]}. Give a URL such as "
            "sqlite:///study.db, or none to keep the study in the output folder."
        ) from None
