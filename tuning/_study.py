"""The Optuna study behind `tune`: stored, resumable, and tied to its set-up."""

import contextlib
import functools
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import optuna
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from optuna.trial import TrialState

from thinfaust._errors import InputError, listing
from thinfaust._files import drop_unfinished_line
from thinfaust._folder import locked
from thinfaust.heuristics import Range
from thinfaust.tuning._cluster import WorkersError
from thinfaust.tuning._identity import derived_seed, refuse_changes
from thinfaust.tuning._objective import BLOCK, ERROR_KEY, TuningObjective, finished_trials
from thinfaust.tuning._workers import Progress

JOURNAL = "study.log"
_JOURNAL_START = b'{"op_code":'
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
        try:
            study.optimize(functools.partial(_attempt, objective), n_trials=1, catch=_FailedTrial)
        except optuna.exceptions.UpdateFinishedTrialError:
            raise InputError(
                "Another tune has taken over this study. Let it end, and run one at a time."
            ) from None
        if progress:
            progress("trials", done + 1, trials)
    if not study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,)):
        errors = [trial.user_attrs.get(ERROR_KEY) for trial in finished_trials(study)]
        raise InputError(
            f"All {len(errors)} trials failed: {listing(dict.fromkeys(errors), 3)}. Mend the "
            "heuristic or its ranges, and ask for more trials or tune in another folder."
        )


class _FailedTrial(Exception):
    pass


def _attempt(objective: TuningObjective, trial: optuna.Trial) -> float | tuple[float, float]:
    try:
        return objective(trial)
    except (optuna.exceptions.OptunaError, WorkersError, OSError):
        raise  # no fault of the parameters, so the trial is made again
    except Exception as error:
        trial.set_user_attr(ERROR_KEY, f"{type(error).__name__}: {error}")
        raise _FailedTrial from error


@contextlib.contextmanager
def database_owned(url: str | None, name: str) -> Iterator[None]:
    """A study in a SQLite file can be reached from any output folder, so it has its own lock."""
    file = Path(url.partition(":///")[2].partition("?")[0]) if url else Path()
    if url and url.startswith("sqlite") and file.name and file.parent.is_dir():
        with locked(file.with_name(f".{file.name}.{name}.lock"), f"The study in {file}"):
            yield
    else:
        yield


def _journal(path: Path) -> optuna.storages.JournalStorage:
    _check_journal(path)
    drop_unfinished_line(path)
    lock = JournalFileOpenLock(str(path), grace_period=_STALE_LOCK_SECONDS)
    try:
        return optuna.storages.JournalStorage(JournalFileBackend(str(path), lock))
    except (LookupError, ValueError, TypeError, AssertionError) as error:
        raise InputError(
            f"{path} is damaged ({error!r}). Restore it from a copy, or choose another folder."
        ) from None


def _check_journal(path: Path) -> None:
    """Before it is cut or added to. Only its last line may be unfinished."""
    if not path.exists():
        return
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if number == 1 and not _JOURNAL_START.startswith(line[: len(_JOURNAL_START)]):
                raise InputError(
                    f"{path} is no study's journal. Move it, or choose another folder."
                )
            try:
                if line.endswith(b"\n"):
                    json.loads(line)
            except ValueError:
                raise InputError(
                    f"Line {number} of {path} is damaged. Delete it and all the lines after it, "
                    "and their trials are made again."
                ) from None


def _storage(directory: Path, url: str | None) -> optuna.storages.BaseStorage:
    if url is None:
        return _journal(directory / JOURNAL)

    from sqlalchemy.exc import SQLAlchemyError

    try:
        return optuna.storages.RDBStorage(url)
    except (SQLAlchemyError, ImportError) as error:
        raise InputError(
            f"Cannot open the study's database: {str(error).splitlines()[0]}. Give a URL such as "
            "sqlite:///study.db, or none to keep the study in the output folder."
        ) from None
