"""Plans under a spacing rule with the timing open, as Markdown tables.

python benchmarks/timings.py [units single_start]   # about five minutes
"""

import time

import numpy as np
from timing import heading, row, run_parts

import thinfaust as tf

TERMS = {"economics": tf.LogEconomics(), "rules": [tf.MinSpacing(3.0)]}
RIVALS = 3


def varied(n_trees: int) -> tf.Stand:
    """Trees grow thicker towards the east, and stand closer towards the south."""
    stand = tf.synthetic_stand(n_trees, seed=1)
    east, north = stand.x_m / stand.x_m.max(), stand.y_m / stand.y_m.max()
    return stand.replace(
        dbh_cm=stand.dbh_cm * (0.7 + 0.6 * east),
        height_m=stand.height_m * (0.85 + 0.3 * east),
        y_m=stand.y_m * (0.6 + 0.4 * north),
    )


def timed_plan(stand: tf.Stand, **more: object) -> tuple[tf.Plan, float]:
    began = time.process_time()
    return tf.plan_thinning(stand, jobs=1, **TERMS | more), time.process_time() - began


def units() -> None:
    """The loss is against searches from scratch at the advised timing and the next best few."""
    columns = "Timings", "Open, s", "At one, s", "Ratio", "Loss, %", "Worst estimate, %"
    heading("Units of 40,000 trees, in processor time", "", *columns)
    for name, stand in (("Uniform", tf.synthetic_stand(40_000)), ("Varied", varied(40_000))):
        plan, seconds = timed_plan(stand)
        _, at_one = timed_plan(stand, thin_age=plan.problem.thin_age, rotation=plan.clearcut_age)
        ranked = sorted(plan.timings, key=lambda one: -one.lev)
        light = [one for one in ranked if not one.is_too_heavy]
        estimates = [one for one in light if one.is_estimate][:RIVALS]
        levs = {}
        for one in [*(one for one in light if not one.is_estimate), *estimates]:
            problem = tf.ThinningProblem(stand, one.thin_age, one.rotation, **TERMS)
            limited = problem.replace(rules=[*problem.rules, tf.MaxRemoval(0.6)])
            found = tf.optimize(problem, seed=0)
            levs[one] = (
                tf.optimize(limited, seed=0) if limited.violation(found.cut) else found
            ).lev
        loss = 1 - plan.lev / max(levs.values())
        worst = max(abs(one.lev / levs[one] - 1) for one in estimates)
        times = f"{seconds:.0f}", f"{at_one:.0f}", f"{seconds / at_one:.1f}"
        row(name, len(plan.timings), *times, f"{100 * loss:.3f}", f"{100 * worst:.2f}")


def single_start(copies: int = 32) -> None:
    """Copies of one window, set apart, have the window's own optimum, which is nearly known."""
    window = tf.synthetic_stand(616)
    columns = ("dbh_cm", "height_m", "crown_ratio", "y_m")
    unit = tf.Stand(
        **{name: np.tile(getattr(window, name), copies) for name in columns},
        **{name: getattr(window, name) for name in ("age", "site_index", "planting_density")},
        x_m=np.add.outer(100.0 * np.arange(copies), window.x_m).ravel(),
        trees_per_ha=window.trees_per_ha[0] / copies,
    )
    heading(
        f"{unit.n_trees:,} trees: short of their window's best, in %",
        "",
        "`auto`",
        "Best of 3 more starts",
    )
    for timing in ((35, 60), (45, 65), (55, 70)):
        small, large = (tf.ThinningProblem(stand, *timing, **TERMS) for stand in (window, unit))
        best = max(tf.optimize(small, seed=seed).lev for seed in range(3))
        ranks = unit.dbh_cm.argsort().argsort() / unit.n_trees
        starts = ranks < 0.5, ranks > 0.5, np.random.default_rng(0).random(unit.n_trees) < 0.5
        levs = [tf.optimize(large, seed=0, start=start).lev for start in (None, *starts)]
        row(
            "{}/{}".format(*timing),
            *(f"{100 * (1 - lev / best):.3f}" for lev in (levs[0], max(levs[1:]))),
        )


if __name__ == "__main__":
    run_parts(units, single_start)
