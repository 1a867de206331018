"""Spreads whole runs over local processes or a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError

from thinfaust._errors import InputError, check_whole

_Result = TypeVar("_Result")
_CONNECT_SECONDS = 10
_LOST_WORKERS_TOLERATED = 3

Progress = Callable[[str, int, int], None]  # the stage, how much of it is done, and its total


@contextlib.contextmanager
def workers(jobs: int | None, scheduler: str | None = None) -> Iterator[None]:
    """Inside the block, `finished` uses `jobs` processes (by default all cores), or the cluster."""
    if scheduler is None:
        with joblib.parallel_config(
            n_jobs=-1 if jobs in (None, -1) else check_whole("jobs", jobs, 1)
        ):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask: in the checkout, pip install ".[dask]".'
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. Check the address, or leave "
            "it out to run on this machine."
        ) from None
    with client, joblib.parallel_config(backend="dask", n_jobs=-1):
        yield


def finished(
    function: Callable[..., _Result], unfinished: Callable[[], Iterable[tuple[Any, ...]]]
) -> Iterator[_Result]:
    """Results in the order in which they arrive. Only a few tasks are in memory at a time.

    `unfinished` gives each task's arguments. It is asked again after a worker is lost.
    """
    for lost in range(_LOST_WORKERS_TOLERATED + 1):
        try:
            parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
            yield from parallel(joblib.delayed(function)(*task) for task in unfinished())
            return
        except TerminatedWorkerError:
            if lost == _LOST_WORKERS_TOLERATED:
                raise


def in_order(
    function: Callable[..., _Result],
    tasks: list[tuple[Any, ...]],
    progress: Progress | None = None,
    stage: str = "",
) -> list[_Result]:
    """Every task's result, in the tasks' order."""
    results: dict[int, _Result] = {}

    def unfinished() -> list[tuple[Any, ...]]:
        return [(place, function, task) for place, task in enumerate(tasks) if place not in results]

    for place, result in finished(_with_place, unfinished):
        results[place] = result
        if progress:
            progress(stage, len(results), len(tasks))
    return [results[place] for place in range(len(tasks))]


def _with_place(place: int, function: Callable[..., Any], task: tuple[Any, ...]) -> tuple[int, Any]:
    return place, function(*task)
