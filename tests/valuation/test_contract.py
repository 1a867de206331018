"""What every valuation promises, a user's own included."""

import pickle

import numpy as np
import pytest
from instances import named_stand, neighbours, nothing, random_cut, small_problem

import thinfaust as tf
from thinfaust.model import reference_lev
from thinfaust.tuning.running._identity import fingerprint


class ByWeight(tf.Valuation):
    def __init__(self, price=90):
        self.price = price

    def tree_value(self, species, dbh_cm, height_m, age, harvest):
        price = self.price * (0.5 if species == tf.Species.WESTERN_HEMLOCK else 1) + age
        return price * 3e-5 * dbh_cm**2 * height_m - (4 if harvest == "thinning" else 2)

    def cost_per_ha(self, harvest):
        return 300 if harvest == "thinning" else 100


class WithBounty(tf.LogEconomics):
    def tree_value(self, *tree):
        return super().tree_value(*tree) + 5


VALUATIONS = [tf.Economics(), tf.LogEconomics(), ByWeight(), WithBounty()]


@pytest.fixture(params=VALUATIONS, ids=lambda one: type(one).__name__)
def problem(request):
    return tf.ThinningProblem(named_stand("mixed"), (35, 50), 65, economics=request.param)


def test_lev_by_hand_from_each_trees_value(problem, kernel):
    problem, valuation = problem.replace(kernel=kernel), problem.economics
    cut = random_cut(problem, 0.6)
    projection, npv = problem.project(cut), -(813 + 0.5 * problem.stand.planting_density)
    for digit, age, harvest in ((1, 35, "thinning"), (2, 50, "thinning"), (0, 65, "clearcut")):
        trees, revenue = projection.trees[age], -valuation.cost_per_ha(harvest)
        for species in tf.Species:
            rows = (cut == digit) & (problem.stand.species == species)
            sizes = trees.dbh_cm[rows], trees.height_m[rows]
            revenue += trees.trees_per_ha[rows] @ valuation.tree_value(
                species, *sizes, age, harvest
            )
        npv += revenue / 1.04**age
    assert projection.lev == pytest.approx(npv / (1 - 1.04**-65) - 18.5 / 0.04, rel=3e-5)
    assert sum(flow.lev for flow in projection.cash_flows) == pytest.approx(
        projection.lev, rel=3e-6
    )


def test_the_numpy_model_agrees(problem):
    cut = random_cut(problem)
    arguments = {"thin_age": (35, 50), "rotation": 65, "economics": problem.economics}
    assert problem.lev(cut) == pytest.approx(
        reference_lev(problem.stand, cut, **arguments), rel=2e-5
    )


def test_a_tree_that_grows_alone_stays_on_the_table(problem):
    """Nothing grows larger, and beyond the table a value would only be guessed."""
    stand = tf.synthetic_stand(20, age=10, site_index=45, quadratic_mean_dbh=8, trees_per_ha=1500)
    cut = stand.dbh_cm < stand.dbh_cm.max()
    arguments = {"thin_age": 10, "rotation": 120, "economics": problem.economics}
    projection = tf.ThinningProblem(stand, **arguments).project(cut)
    assert projection.final.mean_dbh_cm > 90
    assert projection.lev == pytest.approx(
        sum(flow.lev for flow in projection.cash_flows), abs=0.01
    )


def test_outcomes_agree_with_the_projection(problem, kernel):
    problem = problem.replace(kernel=kernel)
    cuts = [random_cut(problem, 0.7), 2 * (random_cut(problem) > 0), nothing(problem)]
    outcomes = problem.outcomes(cuts, threads=2)
    for row, projection in enumerate(map(problem.project, cuts)):
        *thinnings, clearcut = projection.harvests
        first, weights = thinnings[0], problem.at_thinning.trees_per_ha
        expected = {
            "lev": projection.lev,
            "thin_mbf": projection.thinned.mbf_per_ha,
            "final_mbf": clearcut.removed.mbf_per_ha,
            "thin_revenue": sum(one.gross_revenue - one.logging_cost for one in thinnings),
            "basal_area_kept": min(
                one.kept.basal_area for one in thinnings if one is first or one.removed.basal_area
            ),
            "share_cut": weights[cuts[row] > 0].sum() / weights.sum(),
            "final_mean_dbh_cm": clearcut.removed.mean_dbh_cm,
            "standing_carbon": projection.trees[65].carbon.sum(),
        }
        assert {name: values[row] for name, values in vars(outcomes).items()} == pytest.approx(
            expected, rel=2e-5
        )


def test_marginal_values_follow_true_moves(problem):
    cut = random_cut(problem)
    moves = np.array([problem.lev(rows) for rows in neighbours(cut, 2)]) - problem.lev(cut)
    assert np.corrcoef(problem.marginal_values(cut).ravel(), moves.ravel())[0, 1] > 0.98


def test_pickling_keeps_values_and_fingerprint(problem):
    twin, cut = pickle.loads(pickle.dumps(problem)), random_cut(problem)
    assert (twin.lev(cut), fingerprint(twin)) == (problem.lev(cut), fingerprint(problem))


def test_fingerprints_tell_valuations_and_schedules_apart():
    others = [ByWeight(91), tf.LogEconomics(prices={"alder": {"4S": 1}})]
    problems = [
        small_problem().replace(economics=valuation, thin_age=ages)
        for valuation in VALUATIONS + others
        for ages in (40, (40, 50), (40, 55))
    ]
    assert len(set(map(fingerprint, problems))) == len(problems)


def test_volume_by_grade_adds_up():
    problem = tf.ThinningProblem(named_stand("mixed"), 35, 65, economics=tf.LogEconomics())
    thinning, clearcut = problem.project(random_cut(problem)).harvests
    for harvest in (thinning, clearcut):
        assert sum(harvest.mbf_by_grade.values()) == pytest.approx(harvest.removed.mbf_per_ha)
        assert 0 < harvest.trees_left < harvest.removed.trees_per_ha
    assert thinning.mbf_by_grade["2S"] < 0.1 * clearcut.mbf_by_grade["2S"]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (
            lambda dbh: np.where(dbh > 45, np.nan, dbh),
            r"returned NaN for a Douglas-fir of 45\.25 cm",
        ),
        (lambda dbh: np.inf, "returned inf"),
        (lambda dbh: None, "returned NaN"),
        (lambda dbh: "much", "must return dollars"),
        (lambda dbh: dbh[:2], "must return dollars"),
    ],
)
def test_a_valuation_that_gives_no_value(value, message):
    class Faulty(tf.Valuation):
        def tree_value(self, species, dbh_cm, height_m, age, harvest):
            return value(dbh_cm) if harvest == "clearcut" else 1

    with pytest.raises(tf.InputError, match=f"Faulty.tree_value {message}"):
        small_problem().replace(economics=Faulty())


@pytest.mark.parametrize(
    ("change", "message"), [({"dbh_cm": [120]}, "over 114 cm"), ({"species": 17}, "Grand fir")]
)
def test_warnings_where_the_taper_is_doubtful(change, message):
    stand = tf.Stand(dbh_cm=[55], height_m=40, trees_per_ha=100, age=60, site_index=35)
    problem = tf.ThinningProblem(stand, 60, 65, economics=tf.LogEconomics())
    assert not problem.project([0]).notes
    with pytest.warns(tf.ModelWarning, match=message):
        problem.replace(stand=stand.replace(**change)).project([1])
