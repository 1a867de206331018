"""An ask-and-tell optimiser from elsewhere as a heuristic: here, from the package cmaes."""

import numpy as np
from cmaes import SepCMA

import thinfaust as tf


class Cma(tf.Heuristic):
    def run(self, search):
        size = len(search.problem.encode(search.first_selection()))
        optimiser = SepCMA(np.full(size, 0.5), 0.2, seed=int(search.rng.integers(2**31)))
        while not optimiser.should_stop():
            keys = np.array([optimiser.ask() for _ in range(optimiser.population_size)])
            levs = search.evaluate(search.problem.expand(keys > 0.5))
            optimiser.tell(list(zip(keys, -levs, strict=True)))


problem = tf.ThinningProblem(tf.load_plot("spacing-3.7"), thin_age=35, rotation=60)
result = tf.optimize(problem, Cma(), seed=1, max_evaluations=3000)
print(f"LEV ${result.lev:,.0f}/ha on a synthetic plot, in {result.evaluations:,} evaluations")
