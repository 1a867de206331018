"""Whether the gain that a cruise's guide claims is earned on the whole unit, as a Markdown table.

    python benchmarks/cruises.py [CRUISES_OF_EACH_UNIT]

Each unit has 4,000 synthetic trees, whose size and density vary from place to place. A cruise is
planned as a user's would be. Its rule and timing are then applied to every tree of the unit, and
set against the unthinned rotation that its guide names.
"""

import sys
import warnings

import numpy as np
from joblib import Parallel, delayed
from timing import heading, row

import thinfaust as tf
from thinfaust.planning import CONFIDENCE
from thinfaust.planning.marking import followed, lev_of

UNITS = [
    {"age": 30, "site_index": 39.5, "trees_per_ha": 1000, "quadratic_mean_dbh": 23},
    {"age": 35, "site_index": 35, "trees_per_ha": 1200, "quadratic_mean_dbh": 22},
    {"age": 40, "site_index": 42, "trees_per_ha": 600, "quadratic_mean_dbh": 33},
    {
        "age": 35,
        "site_index": 38,
        "trees_per_ha": 800,
        "quadratic_mean_dbh": 26,
        "weibull_shape": 2,
    },
    {"age": 30, "site_index": 37, "trees_per_ha": 1100, "quadratic_mean_dbh": 21},
    {"age": 35, "site_index": 41, "trees_per_ha": 700, "quadratic_mean_dbh": 29},
    {"age": 40, "site_index": 36, "trees_per_ha": 900, "quadratic_mean_dbh": 27},
    {"age": 45, "site_index": 40, "trees_per_ha": 500, "quadratic_mean_dbh": 37},
]
DESIGNS = {  # plots, trees on a mean plot, and whether the file names the plots
    "5 prism points, 35 trees": (5, 7, True),
    "The same without plot numbers": (5, 7, False),
    "15 prism points, 105 trees": (15, 7, True),
}
PLACES = 40


def unit_with_places(seed: int) -> tuple[tf.Stand, np.ndarray]:
    unit, rng = tf.synthetic_stand(4000, seed=seed, **UNITS[seed]), np.random.default_rng(seed)
    order = np.argsort(unit.dbh_cm + rng.normal(0, 4 * unit.dbh_cm.std(), unit.n_trees))
    return unit, np.argsort(order) * PLACES // unit.n_trees


def cruise_of(unit: tf.Stand, place_of: np.ndarray, design: str, seed: int) -> tf.Stand:
    """A prism takes a tree with a chance in proportion to its basal area."""
    plots, per_plot, names_plots = DESIGNS[design]
    rng, area = np.random.default_rng(seed), unit.dbh_cm**2
    expected = per_plot * PLACES * area / area.sum()
    tallies = [
        np.repeat(np.arange(unit.n_trees), rng.poisson(expected * (place_of == place)))
        for place in rng.integers(PLACES, size=plots)
    ]
    rows = np.concatenate(tallies)
    return tf.Stand(
        **{name: getattr(unit, name)[rows] for name in ("dbh_cm", "height_m", "crown_ratio")},
        **{name: getattr(unit, name) for name in ("age", "site_index", "planting_density")},
        trees_per_ha=PLACES * unit.trees_per_ha[rows] / expected[rows] / plots,
        extra={"plot": np.repeat(range(plots), list(map(len, tallies)))} if names_plots else {},
    )


def trial(unit_number: int, design: str, seed: int) -> tuple[float, ...] | None:
    """The gain on the sample and on the unit, and what was claimed. None without a thinning."""
    warnings.simplefilter("ignore", tf.ModelWarning)
    unit, place_of = unit_with_places(unit_number)
    plan = tf.plan_thinning(cruise_of(unit, place_of, design, seed), jobs=1)
    if not plan.thinning_pays:
        return None
    whole = plan.problem.replace(stand=unit)
    nothing = np.zeros((1, unit.n_trees))
    thinned = lev_of(whole, followed(plan.marking_rule, whole))
    alone = tf.ThinningProblem(unit, unit.age, plan.best_unthinned.rotation).lev(nothing[0])
    return plan.gain, thinned - alone, *plan.expectation[:3]


def main(cruises: int) -> None:
    columns = ("Advised to thin", "On the sample, $/ha", "Claimed", "Earned", "Ratio")
    heading("Cruises", "Design", *columns, f"Covered by the {CONFIDENCE:.0%} interval")
    for design in DESIGNS:
        trials = Parallel(n_jobs=-1)(
            delayed(trial)(unit, design, 200_000 + 1000 * unit + seed)
            for unit in range(len(UNITS))
            for seed in range(cruises)
        )
        on_sample, earned, claimed, low, high = np.array(list(filter(None, trials))).T
        row(
            design,
            f"{len(claimed)} of {len(trials)}",
            f"{on_sample.mean():.0f}",
            f"{claimed.mean():.0f}",
            f"{earned.mean():.0f}",
            f"{claimed.mean() / earned.mean():.2f}",
            f"{np.mean((low <= earned) & (earned <= high)):.0%}",
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
