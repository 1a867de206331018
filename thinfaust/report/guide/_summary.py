"""A plan in sentences and tables, as the terminal and the page both show it."""

from thinfaust._projection import Projection
from thinfaust.io import listing
from thinfaust.planning import Plan, Revision
from thinfaust.report._text import SYNTHETIC, Rows
from thinfaust.report.guide._units import Units
from thinfaust.species import Species
from thinfaust.stand import Stand


def describe_stand(stand: Stand, units: Units) -> str:
    return (
        f"{stand.name}{' (synthetic)' if stand.synthetic else ''}: {stand.n_trees:,} "
        f"record{'s' * (stand.n_trees > 1)} at age {stand.age}, "
        f"{units.per_area(stand.density)} trees/{units.area}, "
        f"{units.basal_area(stand.basal_area)} {units.basal_area_unit}, "
        f"site index {stand.site_index / units.metres:.1f} {units.length}"
    )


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
            f"the best thinning found, at age {problem.thin_age}, gives {units.lev(plan.lev)}"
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
    return (
        f"Thin at age {problem.thin_age}, "
        f"taking {units.per_area(projection.thinned.trees_per_ha)} of "
        f"{units.per_area(problem.at_thinning.totals().trees_per_ha)} trees/{units.area}, "
        "and clearcut "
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


def harvest_rows(plan: Plan, projection: Projection, units: Units) -> Rows:
    problem = plan.problem
    parts = {
        f"Removed at {problem.thin_age}": projection.thinned,
        f"Kept at {problem.thin_age}": projection.kept,
        f"Clearcut at {problem.rotation}": projection.final,
    }
    return [
        [
            "",
            f"Trees/{units.area}",
            f"Basal area, {units.basal_area_unit}",
            f"Volume, MBF/{units.area}",
            f"Mean DBH, {units.dbh}",
        ],
        *(
            [
                name,
                units.per_area(part.trees_per_ha),
                units.basal_area(part.basal_area),
                units.per_area(part.mbf_per_ha, 1),
                units.diameter(part.mean_dbh_cm) if part.trees_per_ha else "-",
            ]
            for name, part in parts.items()
        ),
    ]


def timing_rows(plan: Plan, units: Units) -> Rows:
    """The best has a star."""
    levs = {(timing.thin_age, timing.rotation): timing.lev for timing in plan.timings}
    no_thin = dict(sorted({timing.rotation: timing.no_thin_lev for timing in plan.timings}.items()))
    best = (
        (plan.problem.thin_age, plan.problem.rotation)
        if plan.thinning_pays
        else (None, plan.best_unthinned.rotation)
    )

    def cell(age: int | None, rotation: int) -> str:
        lev = no_thin[rotation] if age is None else levs.get((age, rotation))
        return "" if lev is None else ("* " if (age, rotation) == best else "") + units.dollars(lev)

    ages: list[int | None] = [*sorted({age for age, _ in levs}), None]
    return [
        ["Clearcut at", *map(str, no_thin)],
        *(
            [
                "No thinning" if age is None else f"Thin at {age}",
                *(cell(age, rotation) for rotation in no_thin),
            ]
            for age in ages
        ),
    ]


def remarks(plan: Plan, projection: Projection, units: Units) -> list[str]:
    """The thinning ratio, and what the user's own limits did."""
    problem, stand = plan.problem, plan.problem.stand
    lines = []
    if (ratio := projection.thinning_ratio) is not None:
        kind = (
            "from above"
            if ratio > 1.05
            else "from below"
            if ratio < 0.95
            else "of trees of average size"
        )
        lines.append(
            f"Thinning ratio {ratio:.2f} (mean DBH of the removed trees over that of all): "
            f"a thinning {kind}."
        )
    rotations = {timing.rotation for timing in plan.timings}
    if len(rotations) > 1 and problem.rotation in (min(rotations), max(rotations)):
        lines.append("The best rotation is at the edge of those searched; try one beyond it too.")
    if plan.floor_cost is not None:
        lines.append(
            f"Keeping at least {units.basal_area(problem.min_basal_area)} {units.basal_area_unit} "
            f"costs {units.lev(plan.floor_cost)} of LEV at this timing."
        )
    if len(problem.free_trees) < problem.n_trees:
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
    }
    lines = [
        f"{kind} ({len(ids):,}): {listing(ids, most_ids)}" for kind, ids in kinds.items() if ids
    ]
    return lines or ["None."]


def notes(plan: Plan) -> list[str]:
    return [*[SYNTHETIC] * plan.problem.stand.synthetic, *plan.problem.notes]
