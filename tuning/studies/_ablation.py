"""Which changes made the gain: the way from the untuned setting to the winner, step by step."""

import itertools

from thinfaust.heuristics import Heuristic, get_heuristic
from thinfaust.tuning.studies._bench import Bench

_FEWEST_RUNS = 6  # of each setting; fewer show only noise

Steps = tuple[tuple[str | None, float], ...]


def ablation(
    bench: Bench, base: Heuristic, winner: Heuristic, usual: int, most_runs: int, seed: int
) -> Steps:
    """The mean gap at the start, and after each parameter has taken the winner's value.

    The changes come in the order of what each gains alone. Other seeds then measure the way, so
    that the luck which put a change first does not add to its step. It is empty if `most_runs`
    are too few.
    """
    values = winner.parameters
    changed = [name for name, value in base.parameters.items() if value != values[name]]
    runs = min(usual, most_runs // (2 * len(changed) + 1))
    if not changed or runs < _FEWEST_RUNS:
        return ()

    def with_change(setting: Heuristic, name: str) -> Heuristic:
        try:
            return get_heuristic(setting, **{name: values[name]})
        except ValueError:  # a user's parameters may be valid only together
            return setting

    if len(changed) > 1:
        alone = [with_change(base, name) for name in changed]
        gaps = bench.gaps(alone, bench.shuffled(runs, "ablation order", seed), "ablation, order")
        changed = [changed[place] for place in gaps.mean(axis=1).argsort(kind="stable")]
    way = [*itertools.accumulate(changed[:-1], with_change, initial=base), winner]
    gaps = bench.gaps(way, bench.shuffled(runs, "ablation", seed), "ablation")
    return tuple(zip([None, *changed], gaps.mean(axis=1).tolist(), strict=True))
