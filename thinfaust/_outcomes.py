"""The main figures of many selections, for the one simulation each that their LEV takes."""

from dataclasses import dataclass, field

import numpy as np

from thinfaust._arrays import Floats, Selection, row_sums
from thinfaust._projection import GrownTrees
from thinfaust._units import CM_PER_INCH, HA_PER_ACRE
from thinfaust.engines import Engine
from thinfaust.valuation import Stems


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The main figures of M selections, as arrays of shape (M,). All are per hectare.

    Attributes:
        thin_mbf, thin_revenue: Of all thinnings. Revenue is net of logging costs, and undiscounted.
        basal_area_kept: The least that a thinning leaves. Later ones count if they cut a tree.
        share_cut: Of the trees standing at the first thinning, those that any thinning takes.
        standing_carbon: Tonnes above ground, just before the clearcut.
    """

    lev: Floats
    thin_mbf: Floats
    final_mbf: Floats
    thin_revenue: Floats
    basal_area_kept: Floats
    share_cut: Floats
    final_mean_dbh_cm: Floats
    standing_carbon: Floats = field(default_factory=lambda: np.empty(0))


class Surveyor:
    """Gives the `Outcomes` of one problem."""

    def __init__(self, engine: Engine, at_thinning: GrownTrees) -> None:
        appraisal = engine.appraisal
        self._engine, self._trees, self._thinnings = engine, at_thinning, appraisal.thinnings
        sale = appraisal.thinnings[0].pricing.sale(Stems.of(engine.at_thinning))
        self._mbf, self._revenue = np.array([sale.mbf, sale.net]) * at_thinning.trees_per_ha

    def outcomes(self, cuts: Selection, threads: int) -> Outcomes:
        levs, basal_areas, yields = self._engine.evaluate(cuts, threads, survey=True)
        assert yields is not None
        value, board_feet, trees, dbh, carbon = yields.T  # a row for each later harvest
        before, cut = basal_areas.T * self._trees.basal_area.sum()
        first, weights = cuts == 1, self._trees.trees_per_ha
        dollars = np.array([one.lev_of_a_dollar for one in self._thinnings])[1:, None]
        fixed_costs = np.array([one.fixed_cost for one in self._thinnings])[:, None] * (cut > 0)
        kept_later = np.where(cut > 0, before - cut, np.inf)[1:].min(axis=0, initial=np.inf)
        mbf = board_feet / 1000 / HA_PER_ACRE
        return Outcomes(
            lev=levs,
            thin_mbf=row_sums(first, self._mbf) + mbf[:-1].sum(axis=0),
            final_mbf=mbf[-1],
            thin_revenue=row_sums(first, self._revenue)
            + (value[:-1] / dollars).sum(axis=0)
            - fixed_costs.sum(axis=0),
            basal_area_kept=np.minimum(row_sums(~first, self._trees.basal_area), kept_later),
            share_cut=row_sums(cuts > 0, weights) / (weights.sum() or 1),
            final_mean_dbh_cm=dbh[-1] / np.maximum(trees[-1], 1e-300) * CM_PER_INCH,
            standing_carbon=carbon[-1] / HA_PER_ACRE,
        )
