"""Many runs at once: comparing heuristics and tuning them."""

from thinfaust.tuning._baselines import best_known
from thinfaust.tuning._ioh import export_ioh
from thinfaust.tuning._objective import TuningObjective
from thinfaust.tuning._results import Comparison
from thinfaust.tuning._runner import compare
from thinfaust.tuning._statistics import Anytime, Ranking, anytime, ranking
from thinfaust.tuning._tune import Tuning, tune
from thinfaust.tuning._validation import Verdict, judge

# The reports use these too, but they are not public.
# isort: split
from thinfaust.tuning._baselines import BACKWARD_PASS_COST as BACKWARD_PASS_COST
from thinfaust.tuning._baselines import gap as gap
from thinfaust.tuning._objective import ERROR_KEY as ERROR_KEY
from thinfaust.tuning._objective import finished_trials as finished_trials
from thinfaust.tuning._results import DBH_CLASS_CM as DBH_CLASS_CM

__all__ = [
    "Anytime",
    "Comparison",
    "Ranking",
    "Tuning",
    "TuningObjective",
    "Verdict",
    "anytime",
    "best_known",
    "compare",
    "export_ioh",
    "judge",
    "ranking",
    "tune",
]
