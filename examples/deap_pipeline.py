"""DEAP's eaSimple on a synthetic plot, and then tabu search from its last population."""

import random

from deap import algorithms, tools

import thinfaust as tf
from thinfaust.adapters.deap import make_toolbox, tabu_search

problem = tf.ThinningProblem(tf.load_plot("spacing-3.7"), thin_age=35, rotation=60)
toolbox = make_toolbox(problem, seed=1)
random.seed(1)  # eaSimple's own draws
fame = tools.HallOfFame(1)

population, _ = algorithms.eaSimple(
    toolbox.population(n=50), toolbox, cxpb=0.8, mutpb=0.5, ngen=40, halloffame=fame, verbose=False
)
print(f"eaSimple: LEV ${fame[0].fitness.values[0]:,.0f}/ha")

tabu_search(population, toolbox, seed=1, max_evaluations=5000, halloffame=fame)
print(f"after tabu search: LEV ${problem.lev(problem.expand(fame[0])):,.0f}/ha")
