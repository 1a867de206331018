"""How much of a cruise's gain may be the luck of which trees were sampled."""

import math

import numpy as np

from thinfaust._arrays import Floats, Ints
from thinfaust.io import plots_of
from thinfaust.planning._budget import Budget, Limits
from thinfaust.planning._findings import Interval
from thinfaust.planning._fractions import is_cruise, lev_of
from thinfaust.planning._plan import Plan
from thinfaust.planning._planner import Progress
from thinfaust.planning._rule import FittedRule, followed
from thinfaust.planning._unthinned import unthinned_levs
from thinfaust.problem import ThinningProblem
from thinfaust.stand import COLUMN_LIMITS, Stand

CONFIDENCE = 0.9
_RESAMPLES, _LEAST_RESAMPLES = 60, 10
_LEAST_UNITS = 3
_MOST_RECORDS_DRAWN = 500  # a larger cruise's spread is scaled from that of such draws
_COLUMNS = ("dbh_cm", "height_m", "crown_ratio", "species")


def gain_interval(plan: Plan, seed: int, limits: Limits, progress: Progress) -> Interval | None:
    """Student's interval, with the standard error from a bootstrap of the rule's gain."""
    stand, rule = plan.problem.stand, plan._findings.rule
    if not (rule and plan._is_by_rule and is_cruise(stand) and plan.thinning_pays):
        return None
    plots, unit_of = np.unique(plots_of(stand), return_inverse=True)
    has_plots = len(plots) >= _LEAST_UNITS
    count, unit_of = (
        (len(plots), unit_of) if has_plots else (stand.n_trees, np.arange(stand.n_trees))
    )
    if count < _LEAST_UNITS:
        return None

    # With one fewer than there are, the spread of a mean has no bias.
    drawn = min(count - 1, math.ceil(_MOST_RECORDS_DRAWN * count / stand.n_trees))
    rng, budget = np.random.default_rng(seed), Budget(limits)
    gains: list[float] = []
    while len(gains) < _RESAMPLES and (budget.pays_for_another() or len(gains) < _LEAST_RESAMPLES):
        times = np.bincount(rng.integers(count, size=drawn), minlength=count)
        gains.append(_gain(plan, rule, times[unit_of] * count / drawn))
        progress("resamples", len(gains), _RESAMPLES)

    from scipy.special import stdtrit  # slow to import

    error = float(np.std(gains, ddof=1)) * math.sqrt(drawn / (count - 1))
    margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error
    gain = rule.rule.lev - plan.best_unthinned.no_thin_lev
    return Interval(gain - margin, gain + margin, count, "plots" if has_plots else "records")


def _gain(plan: Plan, rule: FittedRule, factors: Floats) -> float:
    problem, rows = plan.problem, np.flatnonzero(factors)
    stand = _resampled(problem.stand, rows, factors[rows])
    growth, valuation = problem.growth, problem.economics
    other = ThinningProblem(
        stand, problem.thin_ages, problem.rotation, growth=growth, economics=valuation
    )
    free = np.flatnonzero(np.isin(rows, problem.free_trees))
    thinned = lev_of(other, followed(rule.rule, other, free, rule.fractions[:, rows]))
    rotation = plan.best_unthinned.rotation
    return thinned - unthinned_levs(stand, growth, valuation, [rotation])[rotation]


def _resampled(stand: Stand, rows: Ints, factors: Floats) -> Stand:
    most = COLUMN_LIMITS["trees_per_ha"][1]
    return Stand(
        **{name: getattr(stand, name)[rows] for name in _COLUMNS},
        trees_per_ha=np.minimum(stand.trees_per_ha[rows] * factors, most),
        age=stand.age,
        site_index=stand.site_index,
        planting_density=stand.planting_density or stand.density,
    )
