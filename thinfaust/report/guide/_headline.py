"""The advice in a sentence or two, and the warnings that must be read with it."""

from collections.abc import Iterator
from typing import NamedTuple

from thinfaust._units import Units
from thinfaust.planning import CONFIDENCE, HEAVIEST_THINNING, Advice
from thinfaust.report.guide._stocking import largest_cut, share_removed, slenderness
from thinfaust.report.guide._words import harvests_made, schedule_in_words
from thinfaust.schedule import Schedule, ages_in_words
from thinfaust.valuation import LogEconomics, fitted_ages

_SLENDER = 80  # height over diameter; Wonn and O'Hara (2001)
_OPENING = 0.25  # of the basal area
_NEARLY_ALL = 0.9


def recommendation(advice: Advice, units: Units) -> str:
    decision = _thin(advice, units) if advice.thins else _do_not_thin(advice, units)
    if not advice.is_toss_up:
        return decision
    plain = Schedule((), advice.plan.best_unthinned.rotation)
    other = schedule_in_words(plain, advice.plan.problem.stand) if advice.thins else "thin"
    return (
        f"A toss-up: the other choice ({other}) is as good, within the model's errors. {decision}"
    )


def _thin(advice: Advice, units: Units) -> str:
    plan, projection, gain = advice.plan, advice.projection, advice.gain
    thinnings = ", then ".join(
        f"at age {harvest.age}{' (now)' * (harvest.age == plan.problem.stand.age)}, taking "
        f"{units.per_area(harvest.removed.trees_per_ha)} of "
        f"{units.per_area(harvest.removed.trees_per_ha + harvest.kept.trees_per_ha)} "
        f"trees/{units.area} and {share_removed(harvest):.0%} of the basal area"
        for harvest in harvests_made(projection)[:-1] or projection.harvests[:1]
    )
    alone = plan.best_unthinned.rotation
    rotation = f" at its own best rotation of {alone}" * (alone != advice.schedule.rotation)
    return (
        f"Thin {thinnings}, and clearcut at {advice.schedule.rotation}. "
        f"{'Marking by the rule' if advice.is_by_rule else 'That'} gives a land expectation value "
        f"(LEV) of {units.lev(projection.lev)}: {units.lev(abs(gain))} "
        f"{'more' if gain >= 0 else 'less'} than no thinning{rotation}."
        f"{_on_the_whole_unit(advice, units)}"
    )


def _on_the_whole_unit(advice: Advice, units: Units) -> str:
    if not (expected := advice.findings.expectation):
        return ""
    gain, low, high = (
        units.lev(amount) if amount >= 0 else f"a loss of {units.lev(-amount)}"
        for amount in expected[:3]
    )
    return (
        f" That is on the sample; on the whole unit, expect {gain} ({CONFIDENCE:.0%} interval from "
        f"the {expected.size:,} {expected.units}: {low} to {high})."
    )


def _do_not_thin(advice: Advice, units: Units) -> str:
    problem, age = advice.plan.problem, advice.schedule.rotation
    found = (
        f"the best thinning found, at age {ages_in_words(problem.thin_ages)}, "
        f"gives {units.lev(advice.thinned_lev)}"
        if advice.found_any
        else "no thinning that was found does better"
    )
    when = f"now, at age {age}," if age == problem.stand.age else f"alone at age {age}"
    return (
        f"Do not thin: a clearcut {when} gives a land expectation value (LEV) of "
        f"{units.lev(advice.projection.lev)}, and {found}."
    )


def cautions(advice: Advice, units: Units) -> list[str]:
    risks = (f"Warning: the cut at {one.age} {one.in_the_guide}" for one in hazards(advice))
    return [*_on_prices(advice), *risks, *_on_the_choice(advice, units)]


def _on_prices(advice: Advice) -> Iterator[str]:
    stand, valuation = advice.plan.problem.stand, advice.plan.problem.economics
    if advice.findings.is_too_old:
        yield (
            f"At age {stand.age} the stand is too old for the default prices, so its trees are "
            "valued by their logs."
        )
    outside = [
        f"a {harvest} at {fitted[0]}-{fitted[1]}, not {age}"
        for harvest, age in advice.schedule.harvests
        if (fitted := fitted_ages(valuation, harvest)) and not fitted[0] <= age <= fitted[1]
    ]
    if outside:
        yield (
            f"Warning: these price lines were fitted for {', and '.join(outside)}. Outside their "
            "ages they can make a heavy thinning look far too good. Check with --economics logs."
        )
    from_above = (advice.projection.thinning_ratio or 0) > 1
    if (
        from_above
        and isinstance(valuation, LogEconomics)
        and valuation.thinning == "ground" != valuation.clearcut
    ):
        yield (
            "The thinning is costed as ground logging and the clearcut as dearer cable logging, "
            "which favours taking large trees early. If both are logged alike, say so in a price "
            "file: the gain may go."
        )
    if earlier := advice.findings.earlier_by_logs:
        yield (
            "The default prices hold for no thinning before age 30. Valued by logs "
            f"(--economics logs), an earlier one is best: {schedule_in_words(earlier, stand)}."
        )


class Hazard(NamedTuple):
    age: int
    in_the_guide: str
    in_the_field: str


def hazards(advice: Advice) -> Iterator[Hazard]:
    for harvest, cut in zip(advice.projection.harvests, advice.fractions, strict=False):
        trees, share, age = (
            advice.projection.trees[harvest.age],
            share_removed(harvest),
            harvest.age,
        )
        if share > HEAVIEST_THINNING + 1e-4:
            yield Hazard(
                age,
                f"takes {share:.0%} of the basal area, which is a harvest and not a thinning. "
                f"--max-removal {HEAVIEST_THINNING} limits it.",
                "This is a harvest and not a thinning. Confirm it with the forester.",
            )
        if share >= _OPENING and (ratio := slenderness(trees, cut)) > _SLENDER:
            yield Hazard(
                age,
                f"leaves slender trees open to wind and snow: their height is {ratio:.0f} times "
                f"their diameter, and over {_SLENDER} is a risk. On an exposed site, thin more "
                "lightly (--max-removal) or earlier.",
                "The leave trees are slender. Cut less on ridges and along windward edges.",
            )
        if (largest := largest_cut(trees, cut, advice.plan.problem.stand.species)) >= _NEARLY_ALL:
            yield Hazard(
                age,
                f"takes {'all' if largest > 0.999 else 'nearly all'} the largest trees, which are "
                "often the most windfirm and the best in form. --keep-largest spares them.",
                "The largest trees go. First set aside any that must stay for wildlife or by law.",
            )


def _on_the_choice(advice: Advice, units: Units) -> Iterator[str]:
    if (expected := advice.findings.expectation) and expected.low < 0 and not advice.is_forced:
        yield "The cruise is too small to show that this thinning pays. More plots would tell."
    if advice.heavier:
        heavier, added = advice.heavier
        yield (
            f"A heavier cut, of {heavier.share:.0%} of the basal area "
            f"({schedule_in_words(heavier.schedule, advice.plan.problem.stand)}), would add about "
            f"{units.lev(added)}. Over {HEAVIEST_THINNING:.0%} is a harvest and not a thinning, so "
            "it is not advised; --max-removal 1 allows it."
        )
