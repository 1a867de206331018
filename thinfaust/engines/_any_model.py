"""Any growth model: a call of its `grow`, and then the valuation in NumPy."""

import numpy as np

from thinfaust._arrays import Floats, Selection, selection_type
from thinfaust._errors import InputError, unknown_name
from thinfaust._kernel import PythonScorer, Scorer
from thinfaust._units import HA_PER_ACRE
from thinfaust.engines._base import Engine, Evaluations
from thinfaust.engines._compiled import grow_unthinned
from thinfaust.engines._projector import Projector
from thinfaust.growth import STEP_YEARS, GrowthModel, Trees, organon_behind
from thinfaust.stand import COLUMN_LIMITS, Stand
from thinfaust.valuation import Appraisal, AppraisedHarvest, Stems, carbon_tonnes

_TAKEOVERS = ("thinning", "measurement")
_ABOVE_THE_LIMIT = 1e-9  # a `Stand` has no empty records, so one that died out has this weight


class ModelEngine(Engine):
    """It is taken to be slow, so the clock is looked at after every selection."""

    is_compiled = False
    slice = 1

    def __init__(self, stand: Stand, appraisal: Appraisal, model: GrowthModel, path: str) -> None:
        super().__init__(stand.n_trees, appraisal)
        self._name, self.simulator, self.lev = model.describe(), self, self._lev
        thin_age = self.schedule.thin_ages[0]
        self._handover = handover_age(model, stand, thin_age)
        early = grow_unthinned(stand, self._handover, organon_behind(model), path)
        self._early = dict(zip(range(stand.age, thin_age + 1, STEP_YEARS), early, strict=False))
        self._projector = Projector(
            model, handed_over(stand, early[-1], self._handover), self.schedule
        )
        self.at_thinning = (
            self._early.get(thin_age)
            or self._later(self.selection("cut", np.zeros(stand.n_trees)))[thin_age]
        )
        first = appraisal.thinnings[0]
        self._first_values = first.revenues(self.at_thinning) * first.lev_of_a_dollar
        self._first_area = max(float(self.at_thinning.basal_area.sum()), 1e-300)

    def scorer(self, cut: Selection) -> Scorer:
        return PythonScorer(self.evaluate, cut)

    def evaluate(
        self, cuts: Selection, threads: int = 1, *, survey: bool = False, final_trees: bool = False
    ) -> Evaluations:
        found = Evaluations.empty(len(cuts), self, survey=survey, final_trees=final_trees)
        for row, cut in enumerate(cuts):
            self._appraise(cut, found, row)
        return found

    def lev_of_shares(self, shares: Floats) -> float:
        return self.lev(self._whole(shares))

    def trees_by_age(self, shares: Floats) -> dict[int, Trees]:
        return self._early | self._later(self._whole(shares))

    def later_basal_areas(self, shares: Floats) -> Floats:
        """A record that is gone is taken to have grown as the others have."""
        trees, first = self.trees_by_age(shares), self.at_thinning.basal_area
        rows = []
        for thinning, age in enumerate(self.schedule.thin_ages[1:], 1):
            stands, areas = shares[:thinning].sum(axis=0) == 0, trees[age].basal_area
            growth = areas.sum() / first[stands].sum() if first[stands].any() else 1
            rows.append(np.where(stands, areas, growth * first))
        shares_of_first: Floats = np.array(rows) / self._first_area
        return shares_of_first

    def worth_of_cutting(self, cut: Selection) -> Floats:
        raise InputError(
            f"Marginal values come from the compiled ORGANON alone, and the growth model is "
            f"{self._name}. Search with auto or hero, and use lev on a batch to compare selections."
        )

    def _lev(self, cut: Selection) -> float:
        return float(self.evaluate(cut[np.newaxis]).levs[0])

    def _whole(self, shares: Floats) -> Selection:
        digits: Selection = np.arange(1, self.thinnings + 1) @ shares
        return digits.astype(selection_type(self.thinnings))

    def _later(self, cut: Selection) -> dict[int, Trees]:
        """The trees at each age that the model gives, after it has taken over."""
        start = self._early[self._handover]
        lives = np.array([[True], [True], [False]]) | (start.weight > 0)
        return {
            age: start.with_metric(sizes * lives)
            for age, sizes in self._projector.sizes(cut).items()
            if age > self._handover
        }

    def _appraise(self, cut: Selection, found: Evaluations, row: int) -> None:
        """Fill one row of `found`."""
        trees = self._later(cut) | {self.schedule.thin_ages[0]: self.at_thinning}
        lev = self.appraisal.lev([0] * self.thinnings + [-self.appraisal.clearcut.fixed_cost])
        for place, harvest in enumerate(self.appraisal.harvests):
            standing, is_thinning = trees[harvest.age], harvest.kind == "thinning"
            taken = (standing.weight > 0) & (cut == (place + 1 if is_thinning else 0))
            if place == 0:
                lev += self._first_values[taken].sum()
            else:
                amounts = _yield(harvest, standing.subset(taken))
                lev += amounts[0]
                if found.yields is not None:
                    found.yields[row, place - 1] = amounts
            if is_thinning:
                lev -= harvest.fixed_cost * harvest.lev_of_a_dollar * taken.any()
                areas = standing.basal_area / self._first_area
                found.basal_areas[row, place] = areas.sum(), areas[taken].sum()
        found.levs[row] = lev
        if found.final_trees is not None:
            found.final_trees[:, row] = standing.metric() * taken


def _yield(harvest: AppraisedHarvest, trees: Trees) -> Floats:
    """A row of `Evaluations.yields`."""
    stems = Stems.of(trees)
    sale = harvest.pricing.sale(stems)
    value = sale.net * harvest.lev_of_a_dollar / HA_PER_ACRE
    per_tree = [value, 1000 * sale.mbf, np.ones_like(value), trees.dbh, carbon_tonnes(stems)]
    totals: Floats = (per_tree * trees.weight).sum(axis=1)
    return totals


def handover_age(model: GrowthModel, stand: Stand, thin_age: int) -> int:
    if model.takes_over not in _TAKEOVERS:
        raise unknown_name(f"takes_over of {model.describe()}:", model.takes_over, _TAKEOVERS)
    return thin_age if model.takes_over == "thinning" else stand.age


def handed_over(stand: Stand, trees: Trees, age: int) -> Stand:
    """The stand's records as `trees` has them, at `age`."""
    dbh_cm, height_m, trees_per_ha = trees.metric()
    columns = {
        "dbh_cm": dbh_cm,
        "height_m": height_m,
        "crown_ratio": trees.crown_ratio,
        "trees_per_ha": trees_per_ha,
    }
    for name, values in columns.items():
        low, high = COLUMN_LIMITS[name]
        columns[name] = values.clip(low + _ABOVE_THE_LIMIT, high)
        if age == stand.age:  # what was measured keeps its exact value
            measured = getattr(stand, name)
            columns[name] = np.where(np.isnan(measured), columns[name], measured)
    return stand.replace(age=age, **columns)
