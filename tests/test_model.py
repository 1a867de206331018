import numpy as np
import pytest
from instances import named_stand, random_cut

import thinfaust as tf
from thinfaust.model import reference_lev
from thinfaust.valuation._tarif import board_feet


@pytest.mark.parametrize(
    ("species", "dbh", "height", "expected"),
    [
        # From the US Forest Service's volume library.
        (202, 9, 75, 30.402),
        (202, 12, 90, 97.746),
        (202, 18, 120, 358.919),
        (202, 30, 160, 1361.85),
        (263, 18, 100, 324.62),
        (242, 18, 100, 264.74),
        # Too thin, too stubby, and not merchantable.
        (202, 6, 60, 0),
        (202, 20, 8, 0),
        (312, 18, 100, 0),
    ],
)
def test_board_feet(species, dbh, height, expected):
    volume = board_feet(np.array([species]), np.array([dbh], float), np.array([height], float))
    assert volume[0] == pytest.approx(expected, rel=1e-4)


def test_lev_by_hand():
    economics = tf.Economics(discount_rate=0.05, thin_cost_per_ha=300, seedling_cost=1)
    problem = tf.ThinningProblem(named_stand("spacing-3.7"), 35, 60, economics=economics)
    projection = problem.project(random_cut(problem))
    thin = projection.thinned.mbf_per_ha * ((453.67 + 2.776 * 35) * 1.01**35 - 275) - 300
    final = projection.final.mbf_per_ha * ((567.56 + 0.365 * 60) * 1.01**60 - 250) - 247
    npv = -(813 + 730) + thin / 1.05**35 + final / 1.05**60
    assert projection.lev == pytest.approx(npv / (1 - 1.05**-60) - 18.5 / 0.05, rel=1e-6)
    assert [flow.amount for flow in projection.cash_flows] == pytest.approx(
        [-1543, thin, final, -18.5]
    )
    assert sum(flow.lev for flow in projection.cash_flows) == pytest.approx(
        projection.lev, rel=1e-6
    )


@pytest.mark.parametrize("name", [name for name, value in vars(tf.Economics()).items() if value])
def test_every_economic_number_counts_in_both_models(name):
    economics = tf.Economics(**{name: 2 * getattr(tf.Economics(), name)})
    default = tf.ThinningProblem(named_stand("mixed"), 35, 50)
    cut = random_cut(default)
    lev = default.replace(economics=economics).lev(cut)
    assert abs(lev - default.lev(cut)) > 10
    timing = {"thin_age": 35, "rotation": 50, "economics": economics}
    assert lev == pytest.approx(reference_lev(default.stand, cut, **timing), abs=0.3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tf.Economics(discount_rate=0), "discount_rate"),
        (lambda: tf.Economics(discount_rate=4), "4% is 0.04"),
        (lambda: tf.Economics(thin_price=float("nan")), "thin_price"),
        (lambda: tf.Economics(seedling_cost=-1), "seedling_cost"),
        (lambda: tf.Economics(final_price="high"), "final_price"),
        (lambda: tf.Organon(variant="swo"), "nwo, smc"),
        (lambda: tf.Organon(limit_density="no"), "limit_density"),
    ],
)
def test_bad_options(make, message):
    with pytest.raises(tf.InputError, match=message):
        make()


def filled(**columns):
    stand = tf.Stand(trees_per_ha=200, age=30, site_index=38, **columns)
    return tf.ThinningProblem(stand, 30, 50)


def douglas_fir_stem(dbh_cm):
    return 0.3048 * np.exp(7.04524 - 5.16836 * (np.array(dbh_cm) / 2.54) ** -0.253869)


def test_heights_follow_the_curve_scaled_to_measured_trees():
    dbh = [15, 20, 25, 30]
    heights = 1.3716 + 1.2 * douglas_fir_stem(dbh)
    problem = filled(dbh_cm=dbh, height_m=[*heights[:3], np.nan])
    np.testing.assert_allclose(problem.at_thinning.height_m, heights)
    assert "Filled in 1 of 4 heights and 4 crown ratios" in problem.notes[0]


def test_too_few_heights_leave_the_curve_unscaled():
    with pytest.warns(tf.ModelWarning, match="Too few heights"):
        problem = filled(dbh_cm=[15, 20, 25], height_m=[25, 28, np.nan])
    assert problem.at_thinning.height_m[2] == pytest.approx(1.3716 + douglas_fir_stem(25))


def test_a_rare_species_borrows_the_scale_of_all_trees():
    heights = 1.3716 + 1.2 * douglas_fir_stem([15, 20, 25])
    problem = filled(
        dbh_cm=[15, 20, 25, 25.4], species=[202, 202, 202, 263], height_m=[*heights, np.nan]
    )
    hemlock_stem = 0.3048 * np.exp(5.93792 - 4.43822 * 10**-0.411373)
    assert problem.at_thinning.height_m[3] == pytest.approx(1.3716 + 1.2 * hemlock_stem)


def test_crowns_are_the_prediction_that_made_the_bundled_plots():
    plot = tf.load_plot("spacing-2.7")
    problem = tf.ThinningProblem(plot.replace(crown_ratio=np.nan), 30, 50)
    np.testing.assert_allclose(problem.at_thinning.crown_ratio, plot.crown_ratio, atol=0.003)
