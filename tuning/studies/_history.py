"""What a study has learnt in its generations so far."""

from typing import NamedTuple

import optuna
from optuna.trial import FrozenTrial, TrialState

from thinfaust.tuning.studies._study import finished_trials

GENERATION = 32  # trials
RUNS_KEY = "runs"  # a trial's user attribute
# A study's user attribute, since a finished trial can take no more: each elite's place among the
# finished trials, its mean gap and its runs.
ELITES_KEY = "elites in race {}"
_SHARE_OF_PARENTS, _FEWEST_PARENTS, _MOST_PARENTS = 0.05, 4, 16


class Score(NamedTuple):
    mean_gap: float
    runs: int

    def with_more(self, mean_gap: float, runs: int) -> "Score":
        total = self.runs + runs
        return Score((self.mean_gap * self.runs + mean_gap * runs) / total, total)


class History:
    """The finished trials before a generation, or all of them.

    Args:
        usual_runs: Of a trial from before there were races, which does not state its own.

    Attributes:
        leaders: The complete trials' places, best first, with their scores over all their races.
        runs: All that they took.
    """

    def __init__(self, study: optuna.Study, usual_runs: int, generation: int | None = None) -> None:
        self.trials = finished_trials(study)[: generation and generation * GENERATION]
        own = [trial.user_attrs.get(RUNS_KEY, usual_runs) for trial in self.trials]
        scores = {
            place: Score(trial.values[0], own[place])
            for place, trial in enumerate(self.trials)
            if trial.state == TrialState.COMPLETE
        }
        self.runs: int = sum(own)
        stored = study.user_attrs
        for race in range(-(-len(self.trials) // GENERATION)):
            for place, mean_gap, runs in stored.get(ELITES_KEY.format(race), ()):
                scores[place] = scores[place].with_more(mean_gap, runs)
                self.runs += runs
        self.leaders = dict(sorted(scores.items(), key=lambda item: item[1].mean_gap))

    def parents(self) -> list[FrozenTrial]:
        """The best trials. With a cost too, those that are cheaper than every better one."""
        ranked = [self.trials[place] for place in self.leaders]
        if ranked and len(ranked[0].values) > 1:
            front = ranked[:1]
            for trial in ranked:
                if trial.values[1] < front[-1].values[1]:
                    front.append(trial)
            return front
        wanted = round(_SHARE_OF_PARENTS * len(self.trials))
        return ranked[: min(max(wanted, _FEWEST_PARENTS), _MOST_PARENTS)]
