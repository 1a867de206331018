import json
from dataclasses import dataclass

import numpy as np
import pytest
from instances import BASELINES, SEARCHES, small_problem

import thinfaust as tf


@dataclass(frozen=True, kw_only=True)
class Guessing(tf.Heuristic):
    name = "guessing"
    share: float = tf.parameter(0.5, 0, 1, search=True)

    def run(self, search):
        while True:
            search.evaluate(search.rng.random((7, search.problem.n_trees)) < self.share)


def test_a_users_heuristic_gets_the_budget_and_the_marks_for_free(monkeypatch):
    monkeypatch.setattr("thinfaust.heuristics._registry._registered", {})
    tf.register_heuristic(Guessing)
    problem = small_problem().replace(must_keep=np.arange(30) < 10)
    result = tf.optimize(problem, "guessing", seed=0, max_evaluations=100)
    assert result.evaluations == 100
    assert not result.cut[:10].any()


def test_a_taken_name_is_refused():
    with pytest.raises(tf.InputError, match="taken by Auto"):
        tf.register_heuristic(type("Impostor", (Guessing,), {"name": "auto"}))


@pytest.mark.parametrize("name", BASELINES)
def test_a_users_heuristic_keeps_the_name_of_a_baseline(monkeypatch, name):
    monkeypatch.setattr("thinfaust.heuristics._registry._registered", {})
    own = tf.register_heuristic(type("Own", (Guessing,), {"name": name}))
    assert type(tf.get_heuristic(name)) is own


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(tf.InputError, match="Did you mean 'great-deluge'"):
        tf.optimize(small_problem(), "great-delugue")


@pytest.mark.parametrize("name", [name for name in SEARCHES if name != "auto"])
def test_shipped_presets(name):
    tuned = tf.get_heuristic(f"{name}:tuned")
    assert type(tuned) is type(tf.get_heuristic(name))
    assert (
        tf.optimize(small_problem(), tuned, seed=0).lev
        > tf.optimize(small_problem(), "reference").lev
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade thinfaust"),
        ({"format": "other"}, "not a parameters file"),
        ({"parameters": {"max_sweep": 2}}, "Did you mean 'max_sweeps'"),
        ({"parameters": {"start_share": 2}}, "start_share"),
        ({"parameters": None}, "needs a name"),
    ],
)
def test_bad_parameter_files(write, change, message):
    good = {
        "format": "thinfaust-parameters",
        "format_version": 1,
        "heuristic": "hero-stochastic",
        "parameters": {},
    }
    with pytest.raises(tf.InputError, match=message):
        tf.get_heuristic(write(json.dumps(good | change), "hero.json"))
