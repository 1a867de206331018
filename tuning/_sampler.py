"""Draws a setting near the best so far, much as irace does."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

_CHANCE_OF_CHANGE = 0.4  # for a number; a switch is drawn afresh half as often
_SPREAD = 0.3  # of a number's range


class EliteSampler(optuna.samplers.RandomSampler):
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
