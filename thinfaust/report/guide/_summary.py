"""A plan in sentences and tables, as the terminal and the page both show it."""

import itertools

import numpy as np

from thinfaust._errors import listing
from thinfaust._projection import Harvest, Projection, Totals
from thinfaust._units import Units
from thinfaust.io import NUMBERED_AFRESH
from thinfaust.planning import Plan, Revision
from thinfaust.report._text import SYNTHETIC, Rows
from thinfaust.schedule import ages_in_words
from thinfaust.species import Species
from thinfaust.stand import Stand

ROW_NUMBER = "a row number, not a tag"
_MOST_SCHEDULES_SHOWN = 5  # for each number of thinnings above one


def describe_stand(stand: Stand, units: Units) -> str:
    return (
        f"{stand.name}{' (synthetic)' if stand.synthetic else ''}: {stand.n_trees:,} "
        f"record{'s' * (stand.n_trees > 1)} at age {stand.age}, "
        f"{units.per_area(stand.density)} trees/{units.area}, "
        f"{units.basal_area(stand.basal_area)} {units.basal_area_unit}, "
        f"site index {stand.site_index / units.metres:.1f} {units.length}"
    )


def is_numbered_afresh(stand: Stand) -> bool:
    """Whether its ids are not the numbers on the trees, also after a trip through a cut list."""
    return NUMBERED_AFRESH in stand.notes or ROW_NUMBER in stand.extra.get("tree_is", ())[:1]


def species_names(stand: Stand, *, as_grown: bool = False) -> list[str]:
    """Each record's species as the crew knows it, or as the model does."""
    if stand.species_names and not as_grown:
        return list(stand.species_names)
    names = {species.value: species.common_name for species in Species}
    return [names[code] for code in stand.species.tolist()]


def recommendation(plan: Plan, projection: Projection, units: Units) -> str:
    problem, unthinned = plan.problem, plan.best_unthinned
    if not plan.thinning_pays:
        found = (
            f"the best thinning found, at age {ages_in_words(problem.thin_ages)}, "
            f"gives {units.lev(plan.lev)}"
            if plan.cut.any()
            else "no thinning that was found does better"
        )
        return (
            f"Do not thin: a clearcut alone at age {unthinned.rotation} gives a land expectation "
            f"value (LEV) of {units.lev(unthinned.no_thin_lev)}, and {found}."
        )
    gain = plan.lev - unthinned.no_thin_lev
    rotation = (
        ""
        if unthinned.rotation == problem.rotation
        else f" at its own best rotation of {unthinned.rotation}"
    )
    thinnings = ", then ".join(
        f"at age {harvest.age}, taking {units.per_area(harvest.removed.trees_per_ha)} of "
        f"{units.per_area(harvest.removed.trees_per_ha + harvest.kept.trees_per_ha)} "
        f"trees/{units.area}"
        for harvest in _harvests_made(projection)[:-1] or projection.harvests[:1]
    )
    return (
        f"Thin {thinnings}, and clearcut "
        f"at {problem.rotation}, for a land expectation value (LEV) of {units.lev(plan.lev)}: "
        f"{units.lev(abs(gain))} {'more' if gain >= 0 else 'less'} than no thinning{rotation}."
    )


def value_rows(plan: Plan, units: Units, others: dict[str, float] | None = None) -> Rows:
    unthinned = plan.best_unthinned
    levs = {"The trees chosen here": plan.lev} if plan.cut.any() else {}
    levs |= (others or {}) | {"No thinning": plan.no_thin_lev}
    if unthinned.rotation != plan.problem.rotation:
        levs[f"No thinning, clearcut at {unthinned.rotation}"] = unthinned.no_thin_lev
    return [
        [f"Clearcut at {plan.problem.rotation}", f"LEV per {units.area}", "Over no thinning"],
        *(
            [name, units.dollars(lev), units.dollars(lev - plan.no_thin_lev, signed=True)]
            for name, lev in levs.items()
        ),
    ]


def harvest_rows(projection: Projection, units: Units) -> Rows:
    *thinnings, clearcut = projection.harvests
    parts: dict[str, Totals] = {}
    for one in thinnings:
        parts |= {f"Removed at {one.age}": one.removed, f"Kept at {one.age}": one.kept}
    parts[f"Clearcut at {clearcut.age}"] = clearcut.removed
    return [
        [
            "",
            f"Trees/{units.area}",
            f"Basal area, {units.basal_area_unit}",
            f"Volume, MBF/{units.area}",
            f"Mean DBH, {units.dbh}",
            f"Carbon, t/{units.area}",
        ],
        *(
            [
                name,
                units.per_area(part.trees_per_ha),
                units.basal_area(part.basal_area),
                units.per_area(part.mbf_per_ha, 1),
                units.diameter(part.mean_dbh_cm) if part.trees_per_ha else "-",
                units.per_area(part.carbon, 1),
            ]
            for name, part in parts.items()
        ),
    ]


def revenue_rows(projection: Projection, units: Units) -> Rows:
    """A column for each harvest. Money is as it is paid then, not discounted."""
    harvests = _harvests_made(projection)
    rows = {
        f"{grade} logs, MBF": [units.per_area(one.mbf_by_grade[grade], 1) for one in harvests]
        for grade in harvests[-1].mbf_by_grade
    }
    if any(one.trees_left for one in harvests):
        rows["Trees felled and left"] = [units.per_area(one.trees_left) for one in harvests]
    rows |= {
        "Gross revenue": [units.dollars(one.gross_revenue) for one in harvests],
        "Logging cost": [units.dollars(one.logging_cost) for one in harvests],
        "Net revenue": [units.dollars(one.gross_revenue - one.logging_cost) for one in harvests],
    }
    return [
        [f"Per {units.area}", *(f"{one.kind.capitalize()} at {one.age}" for one in harvests)],
        *([name, *cells] for name, cells in rows.items()),
    ]


def timing_rows(plan: Plan, units: Units) -> Rows:
    """The best has a star."""
    no_thin = dict(sorted({timing.rotation: timing.no_thin_lev for timing in plan.timings}.items()))
    levs = {(timing.thin_ages, timing.rotation): timing.lev for timing in plan.timings}
    levs |= {((), rotation): lev for rotation, lev in no_thin.items()}
    best = (
        (plan.problem.thin_ages, plan.problem.rotation)
        if plan.thinning_pays
        else ((), plan.best_unthinned.rotation)
    )

    def cell(ages: tuple[int, ...], rotation: int) -> str:
        lev = levs.get((ages, rotation))
        return (
            "" if lev is None else ("* " if (ages, rotation) == best else "") + units.dollars(lev)
        )

    by_value = dict.fromkeys(
        one.thin_ages for one in sorted(plan.timings, key=lambda one: -one.lev)
    )
    shown: list[tuple[int, ...]] = []
    for count, schedules in itertools.groupby(sorted(by_value, key=len), len):
        shown += sorted(list(schedules)[: _MOST_SCHEDULES_SHOWN if count > 1 else None])
    return [
        ["Clearcut at", *map(str, no_thin)],
        *(
            [
                f"Thin at {ages_in_words(ages)}" if ages else "No thinning",
                *(cell(ages, rotation) for rotation in no_thin),
            ]
            for ages in [*shown, ()]
        ),
    ]


def remarks(plan: Plan, projection: Projection, units: Units) -> list[str]:
    """The thinning ratios, and what the user's own limits did."""
    problem, stand = plan.problem, plan.problem.stand
    lines = []
    for harvest in projection.harvests[:-1]:
        when = f" at {harvest.age}" * (len(problem.thin_ages) > 1)
        if (ratio := harvest.thinning_ratio) is None:
            lines += [f"The thinning{when} is best left out."] * bool(when and plan.cut.any())
            continue
        kind = (
            "from above"
            if ratio > 1.05
            else "from below"
            if ratio < 0.95
            else "of trees of average size"
        )
        meaning = "" if lines else " (mean DBH of the removed trees over that of all)"
        lines.append(f"Thinning ratio {ratio:.2f}{when}{meaning}: a thinning {kind}.")
    once = [timing.lev for timing in plan.timings if len(timing.thin_ages) == 1]
    if once and len(problem.thin_ages) > 1:
        lines.append(
            f"The plan gives {units.lev(plan.lev - max(once))} more than the best single "
            "thinning tried."
        )
    rotations = {timing.rotation for timing in plan.timings}
    if len(rotations) > 1 and problem.rotation in (min(rotations), max(rotations)):
        lines.append("The best rotation is at the edge of those searched; try one beyond it too.")
    if plan.floor_cost is not None:
        lines.append(
            f"Keeping at least {units.basal_area(problem.min_basal_area)} {units.basal_area_unit} "
            f"costs {units.lev(plan.floor_cost)} of LEV at this timing."
        )
    for rule, cost in zip(problem.rules, plan.rule_costs, strict=False):
        lines.append(
            f"The rule of {rule.describe(units.name)} costs {units.lev(cost)} of LEV "
            "at this timing."
        )
    if problem.rules and problem.violation(np.zeros_like(plan.cut)):
        lines.append(
            "Not thinning would break the rules or the marks, and is shown only to compare."
        )
    if stand.must_keep.any() or stand.must_cut.any():
        lines.append(
            f"Marked beforehand: {stand.must_keep.sum():,} to stay and {stand.must_cut.sum():,} to "
            "go."
        )
    return lines


def changes(revision: Revision, most_ids: int) -> list[str]:
    kinds = {
        "New in the stand": revision.added,
        "Gone from the stand": revision.removed,
        "Now to be cut": revision.now_cut,
        "Now to be kept": revision.now_kept,
        "Now in another thinning": revision.moved,
    }
    lines = [
        f"{kind} ({len(ids):,}): {listing(ids, most_ids)}" for kind, ids in kinds.items() if ids
    ]
    return lines or ["None."]


def notes(plan: Plan, projection: Projection) -> list[str]:
    problem = plan.problem
    return [*[SYNTHETIC] * problem.stand.synthetic, *problem.notes, *projection.notes, *plan.notes]


def _harvests_made(projection: Projection) -> list[Harvest]:
    *thinnings, clearcut = projection.harvests
    return [*(one for one in thinnings if one.removed.trees_per_ha), clearcut]
