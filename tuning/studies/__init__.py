"""Tuning one heuristic: an Optuna study of races, and the judging of its winner."""

from thinfaust.tuning.studies._objective import TuningObjective
from thinfaust.tuning.studies._space import Space
from thinfaust.tuning.studies._study import ERROR_KEY, finished_trials, stored_setup, stored_space
from thinfaust.tuning.studies._tune import Tuning, problem_facts, tune
from thinfaust.tuning.studies._validation import Verdict, judge

__all__ = [
    "ERROR_KEY",
    "Space",
    "Tuning",
    "TuningObjective",
    "Verdict",
    "finished_trials",
    "judge",
    "problem_facts",
    "stored_setup",
    "stored_space",
    "tune",
]
