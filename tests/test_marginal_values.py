import numpy as np
import pytest
from instances import named_stand, nothing, random_cut, small_problem

import thinfaust as tf
from thinfaust._kernel.simulation.adjoint import gradient, lev_of_shares
from thinfaust.model import reference_lev

GROWTHS = [tf.Organon(), tf.Organon(variant="smc", limit_density=True)]


def assert_matches_finite_differences(problem, rows, step, tolerance):
    shares = np.random.default_rng(1).uniform(0.1, 0.3, problem.n_trees)

    def lev(row, change):
        moved = shares + change * (np.arange(problem.n_trees) == row)
        timing = {"thin_age": problem.thin_age, "rotation": problem.rotation}
        return reference_lev(problem.stand, moved, **timing, growth=problem.growth)

    differences = [(lev(row, step) - lev(row, -step)) / (2 * step) for row in rows]
    for kernel in tf.KERNELS:
        simulator = problem.replace(kernel=kernel)._engine.simulator
        slopes = gradient(simulator, shares)
        np.testing.assert_allclose(
            slopes[rows], differences, atol=tolerance * np.abs(slopes).mean()
        )
        assert lev_of_shares(simulator, shares) == pytest.approx(lev(0, 0), rel=1e-4)


@pytest.mark.parametrize("growth", GROWTHS, ids=str)
@pytest.mark.parametrize("name", ["spacing-3.7", "dense", "old"])
def test_against_finite_differences(name, growth):
    stand = named_stand(name)
    problem = tf.ThinningProblem(stand, stand.age, stand.age + 35, growth=growth)
    assert_matches_finite_differences(problem, range(0, stand.n_trees, 19), 1e-5, tolerance=0.003)


@pytest.mark.parametrize(
    "species", [one for one in tf.Species if one not in (202, 263)], ids=lambda one: one.name
)
def test_each_species_against_finite_differences(species):
    stand = tf.synthetic_stand(40, seed=2, site_index=36, species_shares={202: 1, species: 1})
    problem = tf.ThinningProblem(stand, 30, 50)
    assert_matches_finite_differences(problem, range(6), 1e-5, tolerance=0.003)


@pytest.mark.parametrize("growth", GROWTHS, ids=str)
@pytest.mark.parametrize("name", ["nelder", "mixed", "dense", "hemlock", "old"])
def test_against_true_flips(name, growth, kernel):
    """This covers hemlock, whose stepped height curve has no finite differences to speak of."""
    stand = named_stand(name)
    problem = tf.ThinningProblem(stand, stand.age + 5, stand.age + 35, growth=growth, kernel=kernel)
    cut = random_cut(problem, 0.3)
    flips = problem.lev(cut ^ np.eye(problem.n_trees, dtype=bool)) - problem.lev(cut)
    values = problem.marginal_values(cut)
    assert np.corrcoef(values, flips)[0, 1] > 0.98
    assert np.abs(values - flips).mean() < 0.25 * np.abs(flips).mean()


def test_the_fixed_cost_comes_with_the_first_cut_tree_and_goes_with_the_last():
    problem = small_problem(500)
    one = np.arange(500) == 7
    change = problem.lev(one) - problem.lev(nothing(problem))
    assert change < -20
    assert problem.marginal_values(nothing(problem))[7] == pytest.approx(change, abs=2)
    assert problem.marginal_values(one)[7] == pytest.approx(-change, abs=2)
