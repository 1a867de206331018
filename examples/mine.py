"""A stock pymoo GA and a DEAP loop, which `thinfaust tune examples/mine.py:MyGA` can take."""

from dataclasses import dataclass

from deap import algorithms, tools
from pymoo.algorithms.soo.nonconvex.ga import BGA

import thinfaust as tf
from thinfaust.adapters.deap import DeapHeuristic
from thinfaust.adapters.pymoo import PymooHeuristic


@dataclass(frozen=True, kw_only=True)
class MyGA(PymooHeuristic):
    pop_size: int = tf.parameter(50, 10, 200, search=True)

    def algorithm(self):
        return BGA(pop_size=self.pop_size, eliminate_duplicates=False)


@dataclass(frozen=True, kw_only=True)
class MyEA(DeapHeuristic):
    flip_chance: float = tf.parameter(0.01, 0.001, 0.05, search=True)

    def evolve(self, toolbox):
        toolbox.register("mutate", tools.mutFlipBit, indpb=self.flip_chance)
        algorithms.eaMuPlusLambda(toolbox.population(30), toolbox, 30, 30, 0.5, 0.5, ngen=10**6)
