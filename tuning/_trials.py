"""A study's trials, which are drawn and raced a generation at a time."""

import contextlib
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState

from thinfaust._errors import InputError, listing
from thinfaust.tuning._bench import Bench, Outcome
from thinfaust.tuning._identity import derived_seed
from thinfaust.tuning._race import expected_runs, race
from thinfaust.tuning._space import Space
from thinfaust.tuning._study import ERROR_KEY, finished_trials

Callback = Callable[[optuna.Study, FrozenTrial], object]

_GENERATION = 16
_ELITES = 2
_SHARE_OF_BUDGET = 0.7
_RUNS_KEY = "runs"
_ELITES_KEY = "elites in race {}"  # their mean gaps; a finished trial cannot take more


@dataclass
class Trials:
    """What happens next follows from the study alone, so that it can stop and carry on.

    Attributes:
        length: The runs of a trial that is not dropped.
    """

    study: optuna.Study
    space: Space
    bench: Bench
    length: int
    seed: int
    sampler: optuna.samplers.BaseSampler | None = None
    callbacks: Sequence[Callback] = ()

    def run(self, most: int | None) -> None:
        """Until there are `most` finished trials, or their share of the budget is spent."""
        if (max_runs := self.bench.budget.max_runs) and max_runs < 4 * self.length:
            raise InputError(
                f"A trial takes up to {self.length} runs, so max_runs must be at least "
                f"{4 * self.length}, not {max_runs}. It takes thousands to tune well."
            )
        for killed in self.study.get_trials(states=(TrialState.RUNNING,)):
            self.study.tell(killed.number, state=TrialState.FAIL)
        if self.sampler:
            self.study.sampler = self.sampler
        with _stop_requests(self.study) as stops:
            while not stops:
                generation, made = divmod(len(finished_trials(self.study)), _GENERATION)
                if (size := self._size(generation, most)) <= made:
                    break
                self._race(generation, size, most)
        self.bench.budget.runs = self._runs_before(None)

        errors = [trial.user_attrs.get(ERROR_KEY) for trial in finished_trials(self.study)]
        if all(errors):
            raise InputError(
                f"All {len(errors)} trials failed: {listing(dict.fromkeys(errors), 3)}. Mend the "
                "heuristic or its ranges, and ask for more trials or tune in another folder."
            )

    def leaders(self, generation: int | None = None) -> list[tuple[FrozenTrial, list[float]]]:
        """The complete trials before a generation, best first, with the mean gap of each race."""
        records = self._elite_records(generation)
        entries = [
            (trial, [trial.values[0], *(one[key] for one in records if key in one)])
            for place, trial in enumerate(self._before(generation))
            if trial.state == TrialState.COMPLETE and (key := str(place))
        ]
        return sorted(entries, key=lambda entry: statistics.fmean(entry[1]))

    def _size(self, generation: int, most: int | None) -> int:
        """Its trials, those already made included."""
        budget = self.bench.budget
        budget.runs = self._runs_before(generation)
        runs = budget.affords(_SHARE_OF_BUDGET) - len(self._elites(generation)) * self.length
        affordable = runs / (expected_runs(self.length) if self._races else self.length)
        wanted = _GENERATION if most is None else most - generation * _GENERATION
        return max(int(min(_GENERATION, wanted, affordable)), not generation)

    def _race(self, generation: int, size: int, most: int | None) -> None:
        """Those of its trials that an earlier call made are run again, as the others' rivals."""
        earlier = finished_trials(self.study)
        made, elites = earlier[generation * _GENERATION :], self._elites(generation)
        proposals = self._proposals(generation, size)[len(made) :]
        asked = [self._ask(params) for params in proposals]
        runs = race(
            self.bench,
            [self.space.heuristic(trial.params) for trial in elites],
            [self.space.heuristic(trial.params) for trial in (*made, *asked)],
            self.bench.shuffled(self.length, "race", self.seed, generation),
            drops=self._races,
        )
        means = {
            str(earlier.index(elite)): statistics.fmean(run.gap for run in row)
            for elite, row in zip(elites, runs, strict=False)
            if len(row) == self.length or row[-1].error
        }
        self.study.set_user_attr(_ELITES_KEY.format(generation), means)
        for done, (trial, row) in enumerate(zip(asked, runs[-len(asked) :], strict=True), 1):
            told = self._tell(trial, row)
            for callback in self.callbacks:
                callback(self.study, told)
            if self.bench.progress:
                self.bench.progress("trials", len(earlier) + done, most or 0)

    def _proposals(self, generation: int, size: int) -> list[dict[str, Any] | None]:
        """The first trial of all is the untuned setting. None leaves one to the user's sampler.

        Optuna does not store a sampler's state. So each generation is drawn in a study of its own,
        which holds the earlier generations and nothing else.
        """
        first = [] if generation else [self.space.base_params()]
        if self.sampler:
            return [*first, *[None] * (size - len(first))]
        sampler = optuna.samplers.TPESampler(
            n_startup_trials=_GENERATION,
            multivariate=True,
            group=True,
            constant_liar=True,
            seed=derived_seed("sampler", self.seed, generation),
        )
        drawing = optuna.create_study(sampler=sampler, directions=self.study.directions)
        pooled = {trial.number: statistics.fmean(gaps) for trial, gaps in self.leaders(generation)}
        drawing.add_trials(
            optuna.trial.create_trial(
                state=trial.state,
                values=[pooled[trial.number], *trial.values[1:]]
                if trial.number in pooled
                else None,
                params=trial.params,
                distributions=trial.distributions,
                intermediate_values=trial.intermediate_values,
            )
            for trial in self._before(generation)
        )
        drawn = [drawing.ask() for _ in range(size - len(first))]
        for trial in drawn:
            self.space.suggest(trial)
        return [*first, *(trial.params for trial in drawn)]

    def _ask(self, params: dict[str, Any] | None) -> optuna.Trial:
        if params is not None and not self.study.get_trials(False, (TrialState.WAITING,)):
            self.study.enqueue_trial(params)
        trial = self.study.ask()
        self.space.suggest(trial)
        return trial

    def _tell(self, trial: optuna.Trial, runs: list[Outcome]) -> FrozenTrial:
        gap = statistics.fmean(run.gap for run in runs)
        try:
            trial.set_user_attr(_RUNS_KEY, len(runs))
            if runs[-1].error:
                trial.set_user_attr(ERROR_KEY, runs[-1].error)
                return self.study.tell(trial, state=TrialState.FAIL)
            if not self._races:
                cost = statistics.fmean(run.cost_per_tree for run in runs)
                return self.study.tell(trial, [gap, cost])
            if len(runs) == self.length:
                return self.study.tell(trial, gap)
            trial.report(gap, len(runs))
            return self.study.tell(trial, state=TrialState.PRUNED)
        except optuna.exceptions.UpdateFinishedTrialError:
            raise InputError(
                "Another tune has taken over this study. Let it end, and run one at a time."
            ) from None

    @property
    def _races(self) -> bool:
        """On a front, a trial with a large gap may be kept for its low cost."""
        return len(self.study.directions) == 1

    def _elites(self, generation: int) -> list[FrozenTrial]:
        return [trial for trial, _ in self.leaders(generation)[: _ELITES * self._races]]

    def _before(self, generation: int | None) -> list[FrozenTrial]:
        return finished_trials(self.study)[: generation and generation * _GENERATION]

    def _elite_records(self, generation: int | None) -> list[dict[str, float]]:
        stored, races = self.study.user_attrs, range(0, len(self._before(generation)), _GENERATION)
        return [stored.get(_ELITES_KEY.format(number), {}) for number in range(len(races))]

    def _runs_before(self, generation: int | None) -> int:
        own = sum(one.user_attrs.get(_RUNS_KEY, self.length) for one in self._before(generation))
        return int(own + self.length * sum(map(len, self._elite_records(generation))))


@contextlib.contextmanager
def _stop_requests(study: optuna.Study) -> Iterator[list[bool]]:
    """Callbacks and samplers call `study.stop`, which Optuna allows only inside `optimize`."""
    requests: list[bool] = []
    vars(study)["stop"] = lambda: requests.append(True)
    try:
        yield requests
    finally:
        del vars(study)["stop"]
