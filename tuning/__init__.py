"""Many runs at once: comparing heuristics and tuning them."""

from thinfaust.tuning._baselines import best_known
from thinfaust.tuning._ioh import export_ioh
from thinfaust.tuning._ioh_problem import as_ioh
from thinfaust.tuning._objective import TuningObjective
from thinfaust.tuning._results import Comparison
from thinfaust.tuning._runner import compare
from thinfaust.tuning._standings import standings
from thinfaust.tuning._statistics import Anytime, Ranking, anytime, ranking
from thinfaust.tuning._tune import Tuning, tune
from thinfaust.tuning._validation import Verdict, judge

# The reports use these too, but they are not public.
# isort: split
from thinfaust.tuning._baselines import BACKWARD_PASS_COST as BACKWARD_PASS_COST
from thinfaust.tuning._baselines import gap as gap
from thinfaust.tuning._results import DBH_CLASS_CM as DBH_CLASS_CM
from thinfaust.tuning._results import new_records as new_records
from thinfaust.tuning._results import troubles as troubles
from thinfaust.tuning._space import Space as Space
from thinfaust.tuning._standings import SHIPPED_BUDGET as SHIPPED_BUDGET
from thinfaust.tuning._statistics import SIGNIFICANCE as SIGNIFICANCE
from thinfaust.tuning._statistics import leaders as leaders
from thinfaust.tuning._study import ERROR_KEY as ERROR_KEY
from thinfaust.tuning._study import finished_trials as finished_trials
from thinfaust.tuning._study import stored_setup as stored_setup
from thinfaust.tuning._study import stored_space as stored_space
from thinfaust.tuning._tune import problem_facts as problem_facts

__all__ = [
    "Anytime",
    "Comparison",
    "Ranking",
    "Tuning",
    "TuningObjective",
    "Verdict",
    "anytime",
    "as_ioh",
    "best_known",
    "compare",
    "export_ioh",
    "judge",
    "ranking",
    "standings",
    "tune",
]
