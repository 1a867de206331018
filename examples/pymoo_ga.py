"""pymoo's stock genetic algorithm on a synthetic plot, beside the paper's."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

import thinfaust as tf
from thinfaust.adapters.pymoo import PymooProblem, SteadyStateGA

problem = PymooProblem(tf.ThinningProblem(tf.load_plot("spacing-3.7"), thin_age=35, rotation=60))
stock = GA(
    pop_size=50,
    sampling=BinaryRandomSampling(),
    crossover=UniformCrossover(),
    mutation=BitflipMutation(),
)

for algorithm in (stock, SteadyStateGA()):
    result = minimize(problem, algorithm, ("n_eval", 3000), seed=1)
    print(f"{type(algorithm).__name__}: LEV ${-result.F[0]:,.0f}/ha, {result.X.sum()} trees cut")
