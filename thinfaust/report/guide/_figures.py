"""The figures of the marking guide."""

import numpy as np
from matplotlib.figure import Figure

from thinfaust._projection import Projection
from thinfaust.planning import Plan
from thinfaust.report._html import BLUE, GREY, PALETTE, VERMILION, WIDTH, Picture
from thinfaust.report.guide._units import Units

_KEPT = "#a9d3c0"  # light beside the cut trees' dark, so that they differ in grey print too


def diameter_classes(plan: Plan, units: Units) -> Picture:
    trees = plan.problem.at_thinning
    classes = (trees.dbh_cm // units.class_width_cm).astype(np.int64)
    first, width = classes.min(), units.class_width_cm / units.centimetres
    kept, cut = (
        np.bincount(classes, trees.trees_per_ha * chosen)[first:] * units.hectares
        for chosen in (~plan.cut, plan.cut)
    )
    edges = np.arange(first, classes.max() + 2) * width
    figure = Figure(figsize=(WIDTH, 2.7))
    axes = figure.subplots()
    axes.bar(edges[:-1] + width / 2, kept, 0.92 * width, color=_KEPT, label="Keep")
    axes.bar(edges[:-1] + width / 2, cut, 0.92 * width, bottom=kept, color=VERMILION, label="Cut")
    axes.set(
        xlabel=f"DBH at age {plan.problem.thin_age}, {units.dbh}", ylabel=f"Trees/{units.area}"
    )
    axes.set(xticks=edges[:: 1 + len(edges) // 20], ylim=(0, 1.05 * (kept + cut).max() or 1))
    axes.legend(reverse=True)
    return Picture(
        "diameter-classes", "Cut and kept trees by diameter class, at the thinning.", figure
    )


def stand_over_time(plan: Plan, projection: Projection, units: Units) -> Picture:
    problem = plan.problem
    unthinned = problem.project(np.zeros_like(plan.cut))
    thinned = [(age, trees.totals()) for age, trees in projection.trees.items()]
    thinned.insert(
        list(projection.trees).index(problem.thin_age) + 1, (problem.thin_age, projection.kept)
    )
    courses = [
        (
            "No thinning",
            GREY,
            "--",
            [(age, trees.totals()) for age, trees in unthinned.trees.items()],
        )
    ]
    if plan.cut.any():
        courses.append(("Thinned", BLUE, "-", thinned))
    measures = {
        f"Trees/{units.area}": ("trees_per_ha", units.hectares),
        f"Basal area, {units.basal_area_unit}": ("basal_area", units.basal_area_factor),
        f"Volume, MBF/{units.area}": ("mbf_per_ha", units.hectares),
    }
    figure = Figure(figsize=(WIDTH, 2.5))
    for axes, (title, (measure, factor)) in zip(
        figure.subplots(1, 3), measures.items(), strict=True
    ):
        for label, colour, line, course in courses:
            values = [getattr(totals, measure) * factor for _, totals in course]
            axes.plot([age for age, _ in course], values, line, color=colour, label=label)
        axes.set(title=title, xlabel="Age", ylim=(0, None))
    figure.axes[-1].legend()
    return Picture(
        "stand-over-time", "The standing trees from measurement to the clearcut.", figure
    )


def lev_by_timing(plan: Plan, units: Units) -> Picture:
    figure = Figure(figsize=(WIDTH, 2.8))
    axes = figure.subplots()
    for place, age in enumerate(sorted({timing.thin_age for timing in plan.timings})):
        points = [
            (one.rotation, one.lev * units.hectares) for one in plan.timings if one.thin_age == age
        ]
        axes.plot(
            *zip(*points, strict=True),
            marker="os^Dv"[place % 5],
            color=PALETTE[place],
            label=f"Thin at {age}",
        )
    no_thin = sorted(
        {one.rotation: one.no_thin_lev * units.hectares for one in plan.timings}.items()
    )
    axes.plot(*zip(*no_thin, strict=True), "x--", color=GREY, label="No thinning")
    axes.set(
        xlabel="Age at the clearcut",
        ylabel=f"LEV, $/{units.area}",
        xticks=[age for age, _ in no_thin],
    )
    figure.legend(loc="outside right upper")
    return Picture("lev-by-timing", "The best LEV found for each timing.", figure)


def stem_map(plan: Plan, units: Units) -> Picture:
    stand, dbh = plan.problem.stand, plan.problem.at_thinning.dbh_cm
    x, y = stand.x_m / units.metres, stand.y_m / units.metres
    sizes = (dbh / dbh.mean()) ** 2 * min(28, 30_000 / stand.n_trees)
    aspect = (np.nanmax(y) - np.nanmin(y) + 1) / (np.nanmax(x) - np.nanmin(x) + 1)
    figure = Figure(figsize=(WIDTH, float(np.clip(WIDTH * aspect + 0.7, 3, 7))))
    axes = figure.subplots()
    for label, chosen, colour in (("Keep", ~plan.cut, _KEPT), ("Cut", plan.cut, VERMILION)):
        axes.scatter(
            x[chosen],
            y[chosen],
            sizes[chosen],
            colour,
            linewidths=0,
            rasterized=stand.n_trees > 2_000,
        )
        axes.plot([], [], "o", color=colour, label=label)
    axes.set(xlabel=f"x, {units.length}", ylabel=f"y, {units.length}", aspect="equal")
    axes.ticklabel_format(useOffset=False, style="plain")
    figure.legend(loc="outside upper center", ncols=2)
    caption = (
        "Circles grow with diameter. The model is not spatial: "
        "check the cut trees for gaps and clumps."
    )
    return Picture("stem-map", caption, figure)
