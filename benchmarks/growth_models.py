"""How far the gain depends on the growth model, and how well auto searches a slow one.

    python benchmarks/growth_models.py [gains] [steering] [variants]

It needs the extra fvs, and takes about ten minutes.
"""

from dataclasses import dataclass

import numpy as np
from timing import heading, row, run_parts

import thinfaust as tf
from thinfaust.plots import PLOT_NAMES

ELEVATION_M = 213.36  # 700 ft
SEEDS = range(2)
OTHERS = [
    {"age": 35, "site_index": 35, "trees_per_ha": 1200, "quadratic_mean_dbh": 22},
    {"age": 40, "site_index": 42, "trees_per_ha": 600, "quadratic_mean_dbh": 33},
    {"age": 30, "site_index": 37, "trees_per_ha": 1100, "quadratic_mean_dbh": 21},
]


@dataclass(frozen=True)
class SlowSmc(tf.GrowthModel):
    """ORGANON's other variant behind the interface, so that the kernel knows its optimum."""

    takes_over = "measurement"

    def grow(self, stand, cut, thin_ages, rotation):
        return tf.Organon(variant="smc").grow(stand, cut, thin_ages, rotation)


def stands() -> list[tf.Stand]:
    others = [tf.synthetic_stand(200, seed=seed, **one) for seed, one in enumerate(OTHERS)]
    return [*map(tf.load_plot, PLOT_NAMES), *others]


def gains() -> None:
    """Each plan is ORGANON's, at the timing that it finds. Gains are in percent of LEV."""
    pn = tf.Fvs("PN", 708)
    models = [tf.Organon(variant="smc"), pn, tf.Fvs("PN", 609), tf.Fvs("WC", 708)]
    names = ["ORGANON NWO", *(model.describe() for model in models)]
    for prices, economics in (
        ("the paper's prices", None),
        ("today", tf.LogEconomics(from_today=True)),
    ):
        found = []
        for stand in stands():
            plan = tf.plan_thinning(stand, economics=economics, check_with=models)
            alone = plan.best_unthinned.no_thin_lev
            own = plan.thinned_lev - np.array([alone, plan.no_thin_lev, plan.conventional.lev])
            rivals = [
                [0, check.gains["no_thinning"], check.gains["conventional"]]
                for check in plan.checks
            ]
            leads = [
                (check.gains["rule" if plan.is_by_rule else "trees"] - np.array(rival))
                / check.no_thin_lev
                for check, rival in zip(plan.checks, rivals, strict=True)
            ]
            found.append([own / alone, *leads])
        columns = "Over the best unthinned", "At the same rotation", "Over the conventional"
        heading(f"Gains, by {prices}", "Growth", *columns)
        for name, leads in zip(names, 100 * np.transpose(found, (1, 2, 0)), strict=True):
            row(name, *(f"{lead.mean():.1f} ({np.sum(lead > 0)})" for lead in leads))


def steering() -> None:
    """The best known value is that of 60 projections, polished by hero with two for each tree."""
    heading("auto under FVS", "Stand", "Model", "ORGANON's optimum, gap %", "After 60, gap %")
    models = [tf.Fvs("PN", 708, ELEVATION_M), tf.Fvs("WC", 708, ELEVATION_M)]
    for number, stand in enumerate(stands()):
        problem = tf.ThinningProblem(stand, 45, 60, growth=(model := models[number % 2]))
        found = [tf.optimize(problem, seed=seed) for seed in SEEDS]
        start, budget = max(found, key=lambda one: one.lev).cut, 2 * stand.n_trees
        best = tf.optimize(problem, "hero-sequential", start=start, max_evaluations=budget).lev
        kernels = problem.lev(tf.optimize(problem.replace(growth=tf.Organon()), seed=0).cut)
        levs = kernels, min(one.lev for one in found)
        row(stand.name, model.describe(), *(f"{100 * (1 - lev / best):.2f}" for lev in levs))


def variants() -> None:
    heading("auto under SMC behind the interface", "Problem", "Mean gap, %", "Worst gap, %")
    cases = {
        "The paper's": {},
        "By logs": {"economics": tf.LogEconomics()},
        "From today": {"economics": tf.LogEconomics(from_today=True)},
        "Rules": {"rules": [tf.MaxRemoval(0.25), tf.KeepLargest(50)], "min_basal_area": 25},
        "Two thinnings": {"thin_age": (40, 50)},
        "Two thinnings, limited": {"thin_age": (40, 50), "rules": [tf.MaxRemoval(0.2)]},
    }
    for name, changes in cases.items():
        gaps = []
        for stand in stands():
            exact = tf.ThinningProblem(stand, 40, 65, growth=tf.Organon(variant="smc"))
            best = tf.optimize(exact := exact.replace(**changes), seed=0).lev
            found = tf.optimize(exact.replace(growth=SlowSmc()), seed=0, max_evaluations=60)
            gaps.append(100 * (1 - found.lev / best))
        row(name, f"{np.mean(gaps):.2f}", f"{max(gaps):.2f}")


if __name__ == "__main__":
    run_parts(gains, steering, variants)
