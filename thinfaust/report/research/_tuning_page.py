"""The report of a tuning study."""

import warnings
from pathlib import Path

import numpy as np
import optuna
from matplotlib.figure import Figure
from optuna.trial import TrialState

from thinfaust._errors import listing
from thinfaust.report._html import (
    BLUE,
    GREY,
    VERMILION,
    WIDTH,
    Block,
    Picture,
    Sections,
    Table,
    drawing,
    log_scale,
    write_with_figures,
)
from thinfaust.report._text import SYNTHETIC, Rows, shown
from thinfaust.tuning import ERROR_KEY, Tuning, finished_trials

_LEAST_TRIALS_FOR_IMPORTANCES = 5


def write_tuning_page(tuning: Tuning) -> Path:
    name, trials = tuning.base.name, finished_trials(tuning.study)
    pruned = sum(trial.state == TrialState.PRUNED for trial in trials)
    subtitle = (
        f"{len(trials)} trials, of which {pruned} were pruned, on {len(tuning.problems)} problems "
        f"at {tuning.evaluations_per_tree:g} evaluations per tree."
    )
    lead, *others = conclusions(tuning)
    with drawing():
        sections: Sections = {
            "Tuned against untuned": [*others, _verdicts(tuning), Table(parameter_rows(tuning))],
            "Gap against cost": [_front(tuning), Table(front_rows(tuning))] if tuning.front else [],
            "History": [_history(tuning)],
            "Importances": [_importances(tuning)],
        }
        return write_with_figures(
            tuning.path.with_name(f"{name}-report.html"),
            f"Tuning of {name}",
            subtitle,
            lead,
            sections,
        )


def conclusions(tuning: Tuning) -> list[str]:
    lines = [f"On fresh seeds there is {tuning.verdict}."]
    if not tuning.verdict.gains:
        lines.append("So the parameter file keeps the untuned setting.")
    trials = finished_trials(tuning.study)
    if errors := [trial.user_attrs[ERROR_KEY] for trial in trials if ERROR_KEY in trial.user_attrs]:
        lines.append(
            f"{len(errors)} of {len(trials)} trials failed, and were passed over: "
            f"{listing(dict.fromkeys(errors), 3)}. On fresh seeds a failure is a gap of 100%."
        )
    if tuning.held_out:
        lines.append(f"On the stand that was held out there is {tuning.held_out}.")
    return lines + [SYNTHETIC] * any(problem.stand.synthetic for problem in tuning.problems)


def parameter_rows(tuning: Tuning) -> Rows:
    tuned = tuning.candidate.parameters
    rows = (
        [name, shown(value), shown(tuned[name])] for name, value in tuning.base.parameters.items()
    )
    return [["Parameter", "Untuned", "Best trial"], *rows]


def front_rows(tuning: Tuning) -> Rows:
    rows = ([f"front/{path.name}", f"{gap:.4%}", f"{cost:.1f}"] for gap, cost, path in tuning.front)
    return [["Parameter file", "Mean gap", "Evaluations/tree"], *rows]


def _complete(tuning: Tuning) -> list[optuna.trial.FrozenTrial]:
    """A pruned trial saw only some problems, so its score is no match for these."""
    return tuning.study.get_trials(states=(TrialState.COMPLETE,))


def _untuned_is_complete(tuning: Tuning) -> bool:
    return finished_trials(tuning.study)[0].state == TrialState.COMPLETE


def _verdicts(tuning: Tuning) -> Picture:
    verdicts = {"Fresh seeds": tuning.verdict} | (
        {"Held-out stand": tuning.held_out} if tuning.held_out else {}
    )
    figure = Figure(figsize=(WIDTH, 1.1 + 0.6 * len(verdicts)))
    gaps, gains = figure.subplots(1, 2, sharey=True)
    for place, verdict in enumerate(verdicts.values()):
        gaps.barh(
            place - 0.18,
            100 * verdict.base_gap,
            0.34,
            color=GREY,
            label=None if place else "untuned",
        )
        gaps.barh(
            place + 0.18,
            100 * verdict.tuned_gap,
            0.34,
            color=BLUE,
            label=None if place else "tuned",
        )
        interval = [
            100 * verdict.gain_low,
            100 * (verdict.base_gap - verdict.tuned_gap),
            100 * verdict.gain_high,
        ]
        gains.plot(interval, [place] * 3, "o-", markevery=[1], color=BLUE)
    gains.axvline(0, color=GREY, linewidth=1)
    gains.set(xlabel="Gain and its 95% interval, percentage points")
    gaps.set(
        xlabel="Mean gap, %",
        yticks=range(len(verdicts)),
        yticklabels=list(verdicts),
        ylim=(len(verdicts) - 0.5, -0.5),
    )
    figure.legend(loc="outside upper left", ncols=2)
    return Picture(
        f"{tuning.base.name}-verdict",
        "Both settings on the same seeds, which no trial used.",
        figure,
    )


def _history(tuning: Tuning) -> Picture:
    complete = _complete(tuning)
    numbers, gaps = (
        [trial.number for trial in complete],
        [100 * trial.values[0] for trial in complete],
    )
    pruned = [trial.number for trial in tuning.study.get_trials(states=(TrialState.PRUNED,))]
    figure = Figure(figsize=(WIDTH, 3))
    axes = figure.subplots()
    axes.plot(numbers, gaps, ".", color=BLUE, label="complete")
    axes.step(
        numbers, np.minimum.accumulate(gaps), where="post", color=VERMILION, label="best so far"
    )
    if _untuned_is_complete(tuning):
        axes.axhline(gaps[0], color=GREY, linestyle="--", linewidth=1, label="untuned")
    axes.plot(
        pruned,
        [0.98] * len(pruned),
        "|",
        color=GREY,
        transform=axes.get_xaxis_transform(),
        label="pruned",
    )
    axes.set(xlabel="Trial", ylabel="Mean gap, %")
    if min(gaps) > 0 and max(gaps) > 10 * min(gaps):
        log_scale(axes, "y")
    figure.legend(loc="outside right upper")
    return Picture(
        f"{tuning.base.name}-history", "Each trial's mean gap on the tuning seeds.", figure
    )


def _importances(tuning: Tuning) -> Block:
    complete = _complete(tuning)
    if len({trial.values[0] for trial in complete}) < _LEAST_TRIALS_FOR_IMPORTANCES:
        return (
            f"Importances need at least {_LEAST_TRIALS_FOR_IMPORTANCES} complete trials with "
            "different scores."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Optuna's remarks on experimental parts and custom targets
        shares = optuna.importance.get_param_importances(
            tuning.study, target=lambda trial: trial.values[0]
        )
    figure = Figure(figsize=(WIDTH, 0.8 + 0.24 * len(shares)))
    axes = figure.subplots()
    axes.barh(list(shares), list(shares.values()), color=BLUE)
    axes.set(xlabel="Share of the importance")
    axes.invert_yaxis()
    caption = (
        f"Optuna's importances, from the {len(complete)} complete trials. "
        "NAME_on chooses between NAME and 0."
    )
    return Picture(f"{tuning.base.name}-importances", caption, figure)


def _front(tuning: Tuning) -> Picture:
    gaps, costs = np.array([trial.values for trial in _complete(tuning)]).T
    figure = Figure(figsize=(WIDTH, 3.2))
    axes = figure.subplots()
    axes.plot(costs, 100 * gaps, ".", color=GREY, label="trials")
    front_gaps, front_costs = np.array([point[:2] for point in tuning.front]).T
    axes.step(front_costs, 100 * front_gaps, "o-", where="post", color=BLUE, label="front")
    if _untuned_is_complete(tuning):
        axes.plot(costs[0], 100 * gaps[0], "D", color=VERMILION, label="untuned")
    axes.set(xlabel="Evaluations per tree", ylabel="Mean gap, %")
    log_scale(axes, "y", linear_below=0.001)
    figure.legend(loc="outside right upper")
    return Picture(
        f"{tuning.base.name}-front",
        "No trial beats those on the front in both gap and cost.",
        figure,
    )
