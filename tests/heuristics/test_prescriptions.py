import numpy as np
import pytest
from instances import EXPECTED, basal_area_kept, paper_problems, small_problem

import thinfaust as tf
from thinfaust.heuristics._prescriptions import paper_has_reference, prescribed


@pytest.mark.parametrize(
    ("prescription", "expected"),
    [((0, 0, 30), "xxx......."), ((20, 0, 0), "........xx"), ((10, 23, 20), "xx.x..x..x")],
)
def test_a_prescription_by_hand(prescription, expected):
    stand = tf.Stand(dbh_cm=np.arange(30, 20, -1), trees_per_ha=100, age=30, site_index=38)
    (cuts,) = prescribed(tf.ThinningProblem(stand, 30, 50), [prescription])
    assert "".join(np.where(cuts[0], "x", "."))[::-1] == expected


def test_there_are_124806():
    prescriptions = tf.Conventional().prescriptions()
    assert len(np.unique(prescriptions, axis=0)) == len(prescriptions) == 124_806
    assert set(prescriptions.sum(axis=1)) == set(range(30, 91))


@pytest.mark.parametrize("row", [6, 29, 64])
def test_the_optimised_conventional_prescription(row):
    lev = tf.optimize(paper_problems()[row], "conventional").lev
    assert lev == pytest.approx(EXPECTED["conventional"][row], rel=1e-3)


def test_the_reference_prescription_where_the_paper_has_it():
    levs = [
        tf.optimize(one, "reference").lev if paper_has_reference(one) else np.nan
        for one in paper_problems()
    ]
    np.testing.assert_allclose(levs, EXPECTED["reference"], rtol=1e-3)


def test_elsewhere_the_reference_leaves_its_basal_area():
    problem = small_problem(500)
    assert basal_area_kept(problem, tf.optimize(problem, "reference").cut) == pytest.approx(
        27.5, abs=0.5
    )


def test_with_several_thinnings_the_controls_make_one():
    stand, control = tf.synthetic_stand(60), tf.Conventional(step=10)
    twice = tf.ThinningProblem(stand, (30, 45), 65)
    early, late = (twice.replace(thin_age=age) for age in (30, 45))
    result = tf.optimize(twice, control)
    assert result.lev > tf.optimize(early, control).lev
    np.testing.assert_array_equal(result.cut, 2 * tf.optimize(late, control).cut)
    np.testing.assert_array_equal(*(tf.optimize(one, "reference").cut for one in (twice, early)))
