"""What does leaving more basal area cost? NSGA-II draws the front, into front.png."""

from matplotlib.figure import Figure
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.optimize import minimize

import thinfaust as tf
from thinfaust.adapters.pymoo import GradedSampling, PymooProblem

problem = tf.ThinningProblem(tf.load_plot("spacing-3.7"), thin_age=45, rotation=70)
algorithm = NSGA2(
    pop_size=60, sampling=GradedSampling(), crossover=UniformCrossover(), mutation=BitflipMutation()
)
result = minimize(
    PymooProblem(problem, objectives=["lev", "basal_area_kept"]), algorithm, ("n_gen", 80), seed=1
)
lev, basal_area = -result.F.T

figure = Figure(layout="constrained")
axes = figure.subplots()
axes.scatter(basal_area, lev)
axes.set(xlabel="Basal area kept, m²/ha", ylabel="LEV, $/ha", title="spacing-3.7 (synthetic)")
figure.savefig("front.png")
print(f"{len(lev)} selections on the front; the best has LEV ${lev.max():,.0f}/ha")
