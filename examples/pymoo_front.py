"""What do large trees at the clearcut cost? NSGA-II draws the front, into front.png."""

from matplotlib.figure import Figure
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.optimize import minimize

import thinfaust as tf
from thinfaust.adapters.pymoo import GradedSampling, PymooProblem


def large_trees(outcomes):
    """Per hectare, over 50 cm. The built-in objective "large_trees" is this with 60 cm."""
    return ((outcomes.final_dbh_cm > 50) * outcomes.final_trees_per_ha).sum(axis=1)


problem = tf.ThinningProblem(tf.load_plot("spacing-3.7"), thin_age=35, rotation=65)
algorithm = NSGA2(
    pop_size=60, sampling=GradedSampling(), crossover=UniformCrossover(), mutation=BitflipMutation()
)
trade_off = PymooProblem(problem, objectives=["lev", large_trees])
lev, trees = -minimize(trade_off, algorithm, ("n_gen", 150), seed=1).F.T

figure = Figure(layout="constrained")
axes = figure.subplots()
axes.scatter(trees, lev)
axes.set(xlabel="Trees over 50 cm at the clearcut, per ha", ylabel="LEV, $/ha")
axes.set_title("spacing-3.7 (synthetic)")
figure.savefig("front.png")
print(f"{len(lev)} selections on the front; the best has LEV ${lev.max():,.0f}/ha")
