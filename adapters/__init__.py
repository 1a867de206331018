"""The thinning problem, the genetic algorithm and tabu search in pymoo's and DEAP's terms."""
