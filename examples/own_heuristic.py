"""A heuristic of your own, which `optimize`, `compare` and `tune` then know by name."""

from dataclasses import dataclass

import thinfaust as tf


@tf.register_heuristic
@dataclass(frozen=True, kw_only=True)
class FewFlips(tf.Heuristic):
    """Flip a few trees at once, and keep the change if it pays."""

    name = "few-flips"

    mean_flips: float = tf.parameter(1.5, 0.1, 100, search=tf.Range(0.5, 10, log=True))
    moves_per_tree: int = tf.parameter(15, 1)

    def run(self, search: tf.Search) -> None:
        cut = search.first_selection()
        lev = search.evaluate(cut)
        for _ in range(self.moves_per_tree * len(cut)):
            candidate = cut ^ (search.rng.random(len(cut)) < self.mean_flips / len(cut))
            if (candidate_lev := search.evaluate(candidate)) > lev:
                cut, lev = candidate, candidate_lev


problem = tf.ThinningProblem(tf.load_plot("spacing-3.7"), thin_age=35, rotation=60)
for name in ("few-flips", "hero-stochastic"):
    result = tf.optimize(problem, name, seed=1)
    print(f"{name}: LEV ${result.lev:,.0f}/ha in {result.evaluations:,} evaluations")
