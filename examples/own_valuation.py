"""A valuation of your own: poles fetch a premium, and the rest is sold by weight."""

import numpy as np

import thinfaust as tf


class PolesAndChips(tf.Valuation):
    def tree_value(self, species, dbh_cm, height_m, age, harvest):
        cubic_metres = 0.4 * np.pi * (dbh_cm / 200) ** 2 * height_m
        # A ramp, because nobody can know on which side of a sharp limit a tree will end.
        is_pole = np.clip((dbh_cm - 32) / 6, 0, 1) * (species == tf.Species.DOUGLAS_FIR)
        logging = 35 if harvest == "thinning" else 28
        return cubic_metres * (98 + 40 * is_pole - logging) - 3

    def cost_per_ha(self, harvest):
        return 400


problem = tf.ThinningProblem(
    tf.load_plot("spacing-2.7"), (35, 50), 60, economics=PolesAndChips(discount_rate=0.04)
)
result = tf.optimize(problem, seed=1)
print(f"LEV ${result.lev:,.0f}/ha on a synthetic plot")
for harvest in problem.project(result.cut).harvests:
    print(f"{harvest.kind} at {harvest.age}: {harvest.removed.trees_per_ha:.0f} trees/ha")
