"""Draws a setting near the best so far, much as irace does, or checks a sampler of the user's."""

import copy
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.samplers import (
    BaseSampler,
    BruteForceSampler,
    GridSampler,
    QMCSampler,
    RandomSampler,
    TPESampler,
)
from optuna.trial import FrozenTrial

from thinfaust.tuning.studies._history import GENERATION
from thinfaust.tuning.studies._space import Space

_CHANCE_OF_CHANGE = 0.4  # for a number; a switch is drawn afresh half as often
_LARGEST_GRID = 1000  # whose points are counted beforehand
_SPREAD = 0.3  # of a number's range


class EliteSampler(RandomSampler):
    """For one trial: it crosses two of the `parents`, the better ones more often, and mutates.

    It has no state to store, and needs no scores, which races on other seeds make hard to compare.
    Without parents it draws at random.
    """

    def __init__(self, parents: Sequence[Mapping[str, Any]], seed: int) -> None:
        super().__init__(seed)
        self._chance = np.random.default_rng(seed)
        weights = np.arange(len(parents), 0, -1)
        couple = self._chance.choice(len(parents), 2, p=weights / weights.sum()) if parents else ()
        self._couple = [parents[place] for place in couple]

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        values = [parent[param_name] for parent in self._couple if param_name in parent]
        if values:
            value, draw = values[self._chance.integers(len(values))], self._chance.random()
            if isinstance(param_distribution, FloatDistribution | IntDistribution):
                return self._near(value, param_distribution) if draw < _CHANCE_OF_CHANGE else value
            if draw >= _CHANCE_OF_CHANGE / 2:
                return value
        return super().sample_independent(study, trial, param_name, param_distribution)

    def _near(self, value: float, bounds: FloatDistribution | IntDistribution) -> float:
        step = _SPREAD * self._chance.normal()
        if bounds.log:
            value *= (bounds.high / bounds.low) ** step
        else:
            value += (bounds.high - bounds.low) * step
        if isinstance(bounds, IntDistribution):
            value = math.floor(value + self._chance.random())
        return min(max(value, bounds.low), bounds.high)


def suited_to(sampler: BaseSampler, space: Space, most: int | None, *, races: bool) -> int | None:
    """The most trials to make with a user's sampler, with a warning if races will starve it."""
    if isinstance(sampler, GridSampler | BruteForceSampler):
        # It stops a study only when its last point is told, and a race asks for many before that.
        rehearsal = optuna.create_study(sampler=copy.deepcopy(sampler))
        rehearsal.enqueue_trial(space.base_params())
        rehearsal.optimize(lambda trial: space.suggest(trial) or 0, most or _LARGEST_GRID)  # type: ignore[func-returns-value]
        return len(rehearsal.trials) if len(rehearsal.trials) < _LARGEST_GRID else most
    if races and not isinstance(sampler, RandomSampler | QMCSampler | TPESampler):
        warnings.warn(
            f"tune draws {GENERATION} trials at a time and drops most of them early. If the "
            f"sampler {type(sampler).__name__} learns from finished trials alone, it will hardly "
            "adapt. Give it a study of your own with TuningObjective, or use TPESampler.",
            stacklevel=4,
        )
    return most
