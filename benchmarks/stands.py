"""Synthetic stands that no preset or recipe was tuned on."""

import thinfaust as tf

MIX = {202: 55, 263: 15, 17: 6, 242: 6, 351: 6, 312: 3, 361: 3, 815: 2, 231: 2, 492: 1, 920: 1}
_TIMINGS = [(30, 65), (35, 55), (35, 70), (40, 60), (40, 75), (45, 65)]


def unseen_stands(first_seed: int = 100) -> list[tf.Stand]:
    """Six, of which the last two have all eleven species."""
    kinds = [
        # records, site index, trees/ha, quadratic mean diameter, Weibull shape
        (110, 34, 1200, 20, 2.5),
        (150, 36, 800, 25, 3.5),
        (260, 38, 1400, 19, 3.0),
        (190, 42, 600, 29, 2.0),
        (130, 35, 1000, 22, 2.4),
        (210, 40, 900, 25, 3.2),
    ]
    return [
        tf.synthetic_stand(
            n_trees,
            seed=first_seed + place,
            site_index=site_index,
            trees_per_ha=density,
            quadratic_mean_dbh=dbh,
            weibull_shape=shape,
            species_shares=MIX if place >= 4 else None,
        )
        for place, (n_trees, site_index, density, dbh, shape) in enumerate(kinds)
    ]


def unseen_problems() -> list[tf.ThinningProblem]:
    return [tf.ThinningProblem(stand, *timing) for stand in unseen_stands() for timing in _TIMINGS]
