"""Many runs at once: comparing heuristics and tuning them."""

from thinfaust.tuning._baselines import best_known
from thinfaust.tuning._compare import compare
from thinfaust.tuning._comparison import Comparison
from thinfaust.tuning._ioh import export_ioh
from thinfaust.tuning._objective import TuningObjective
from thinfaust.tuning._statistics import Anytime, Ranking, anytime, ranking
from thinfaust.tuning._tune import Tuning, tune
from thinfaust.tuning._validation import Verdict, judge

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
