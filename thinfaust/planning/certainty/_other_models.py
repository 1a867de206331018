"""What the plan's choices gain under other growth models."""

from collections.abc import Iterable

import numpy as np

from thinfaust.growth import GrowthModel, members, runs_in_kernel
from thinfaust.planning._plan import ModelCheck, Plan
from thinfaust.planning._terms import Terms
from thinfaust.planning._unthinned import Unthinned
from thinfaust.planning.marking import followed, lev_of
from thinfaust.planning.timing import TimingSearch, first_schedules
from thinfaust.problem import engine_of


def try_out(models: Iterable[GrowthModel], terms: Terms) -> None:
    """One projection by each, so that one that cannot take the stand says so before any search."""
    for model in models:
        if not runs_in_kernel(model):
            first = first_schedules(terms.stand, terms.thin_ages, terms.rotation)[0]
            Unthinned(terms.stand, model, terms.economics, first.thin_ages[0]).levs(
                [first.rotation]
            )


def check_under(model: GrowthModel, plan: Plan, search: TimingSearch) -> ModelCheck:
    """A model that is new to the plan may choose its own clearcut alone. Nothing else is searched.

    Those that the plan was made for keep its choices, so that their gains average to its own.
    """
    search.method.progress(f"under {model.describe()}", 0, 1)
    own = plan.problem
    is_new = model not in members(own.growth)
    pinned = ~np.isin(np.arange(own.n_trees), own.free_trees) & ~own.stand.must_cut
    problem = own.replace(
        growth=model, stand=own.stand.replace(must_keep=pinned), rules=(), min_basal_area=0
    )
    alone = Unthinned.beside(problem)
    clearcuts = alone.levs(plan.clearcuts)
    if is_new and search.terms.clearcuts is None:
        clearcuts = alone.every_lev() | clearcuts

    choices = {"trees": engine_of(problem).shares(plan.cut)} if plan.cut.any() else {}
    if marking := search.marking:
        choices |= {"rule": followed(marking.rule, problem if is_new else own), **marking.fractions}
    levs = {name: lev_of(problem, fractions) for name, fractions in choices.items()}
    levs["no_thinning"] = clearcuts[own.rotation]
    levs["best_unthinned"] = clearcuts[plan.best_unthinned.rotation]

    rotation = max(clearcuts, key=clearcuts.__getitem__) if is_new else plan.best_unthinned.rotation
    gains = {name: lev - clearcuts[rotation] for name, lev in levs.items()}
    advice = ("rule" if plan.is_by_rule else "trees") if plan.thinning_pays else "best_unthinned"
    return ModelCheck(model, rotation, clearcuts[rotation], gains[advice], gains)
