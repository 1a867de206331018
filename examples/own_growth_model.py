"""A growth model of your own: ORGANON, but the kept trees respond to a thinning half as much."""

from dataclasses import dataclass

import numpy as np

import thinfaust as tf


@dataclass(frozen=True)
class Sluggish(tf.GrowthModel):
    response: float = 0.5

    def grow(self, stand, cut, thin_ages, rotation):
        thinned = tf.Organon().grow(stand, cut, thin_ages, rotation)
        unthinned = tf.Organon().grow(stand, np.zeros_like(cut), thin_ages, rotation)
        return {
            age: (self.response * dbh + (1 - self.response) * unthinned[age][0], height, trees)
            for age, (dbh, height, trees) in thinned.items()
        }


usual = tf.ThinningProblem(tf.load_plot("spacing-3.7"), thin_age=35, rotation=60)
mine = usual.replace(growth=Sluggish())
advice = tf.optimize(usual, seed=1).cut
result = tf.optimize(mine, seed=1, max_evaluations=60)
print(f"Under this model, on a synthetic plot: ORGANON's cut list ${mine.lev(advice):,.0f}/ha,")
print(f"and its own ${result.lev:,.0f}/ha after {result.evaluations} projections")
