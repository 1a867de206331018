"""The thinning problem: a selection in, land expectation value out."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thinfaust import _notes
from thinfaust._arrays import Bools, Floats, as_selection, as_selections, row_sums
from thinfaust._errors import (
    ModelWarning,
    check_number,
    check_type,
    check_whole,
)
from thinfaust._kernel import Engine, choose_path, gradient
from thinfaust._projection import GrownTrees, Outcomes, Projection, project
from thinfaust._units import CM_PER_INCH, HA_PER_ACRE
from thinfaust.growth import STEP_YEARS, Organon
from thinfaust.rules import RuleSet
from thinfaust.stand import Stand
from thinfaust.valuation import Valuation, appraise

_BOOL = np.dtype(np.bool_)


class ThinningProblem:
    """Which of a stand's trees to cut at `thin_age`, before the clearcut at `rotation`.

    A selection is one boolean per record, in the stand's order; true means cut. Problems are
    immutable, can be pickled, and can be shared between threads.

    Args:
        thin_age, rotation: Ages from planting, on the stand's own 5-year steps.
        must_keep, must_cut: One boolean per record, added to the stand's own marks.
        min_basal_area: The least m²/ha to leave at the thinning.
        kernel: One of `thinfaust.KERNELS`. By default the environment variable THINFAUST_KERNEL,
            or else the fastest.

    The marks and the floor bind searches. `lev` values any selection as it is given.

    Attributes:
        at_thinning: The trees from which a selection chooses.
        free_trees: The rows that carry no mark.
        notes: Every assumption and warning, the stand's included.
    """

    def __init__(
        self,
        stand: Stand,
        thin_age: int,
        rotation: int,
        *,
        growth: Organon | None = None,
        economics: Valuation | None = None,
        must_keep: ArrayLike | None = None,
        must_cut: ArrayLike | None = None,
        min_basal_area: float = 0.0,
        kernel: str | None = None,
    ) -> None:
        self.stand = _marked(check_type("stand", stand, Stand), must_keep, must_cut)
        self.growth = check_type("growth", growth or Organon(), Organon)
        self.min_basal_area = check_number("min_basal_area", min_basal_area, 0)
        self.kernel = choose_path(kernel)
        self._requested_kernel = kernel
        self._appraisal = appraise(stand, thin_age, rotation, economics)
        self.economics, self._schedule = self._appraisal.valuation, self._appraisal.schedule
        self.thin_age, self.rotation = self._schedule.thin_ages[0], self._schedule.rotation
        self.n_trees = stand.n_trees

        self._engine = Engine(stand, self._appraisal, self.growth, self.kernel)
        self._lev_of_one = self._engine.simulator.lev
        self.at_thinning = GrownTrees(self._engine.at_thinning, self._appraisal.clearcut.pricing)
        self._rules = RuleSet(
            self.stand, self.thin_age, self.at_thinning.basal_area, self.min_basal_area
        )
        self.free_trees = self._rules.free_trees

        cautions = [*_notes.stand_cautions(stand), *_notes.timing_cautions(stand, self._appraisal)]
        self.notes = (*stand.notes, *_notes.assumptions(stand, self.economics), *cautions)
        for caution in cautions:
            warnings.warn(caution, ModelWarning, stacklevel=2)

    @property
    def name(self) -> str:
        """The stand and the timing, such as "nelder/30/75"."""
        return f"{self.stand.name}/{self._schedule}"

    def lev(self, cut: ArrayLike, *, threads: int = 1) -> Any:
        """Land expectation value in US$/ha: a float for shape (N,), and an array for (M, N).

        A selection gives the same bits alone, in a batch, and on any number of threads.
        """
        # Python's own overhead counts at ten microseconds a call, so the usual case comes first.
        if (
            type(cut) is np.ndarray
            and cut.dtype is _BOOL
            and cut.strides == (1,)
            and len(cut) == self.n_trees
            and threads == 1
        ):
            return self._lev_of_one(cut)
        cuts = as_selections("cut", cut, self.n_trees)
        threads = check_whole("threads", threads, 1, 1024)
        if cuts.ndim == 1:
            return self._lev_of_one(cuts)
        return self._engine.evaluate(cuts, threads)[:, 0].copy()

    def outcomes(self, cut: ArrayLike, *, threads: int = 1) -> Outcomes:
        """LEV and the other main figures of a batch, for the same one simulation each."""
        cuts = np.atleast_2d(as_selections("cut", cut, self.n_trees))
        threads = check_whole("threads", threads, 1, 1024)
        lev, board_feet, mean_dbh = self._engine.evaluate(cuts, threads).T.copy()
        trees = self.at_thinning
        thinning = self._appraisal.thinnings[0]
        revenue = thinning.revenues(self._engine.at_thinning)
        return Outcomes(
            lev=lev,
            thin_mbf=row_sums(cuts, trees.mbf_per_ha),
            final_mbf=board_feet / 1000 / HA_PER_ACRE,
            thin_revenue=row_sums(cuts, revenue) - thinning.fixed_cost * cuts.any(axis=1),
            basal_area_kept=row_sums(~cuts, trees.basal_area),
            share_cut=row_sums(cuts, trees.trees_per_ha) / (trees.trees_per_ha.sum() or 1),
            final_mean_dbh_cm=mean_dbh * CM_PER_INCH,
        )

    def project(self, cut: ArrayLike) -> Projection:
        """The stand at every age, the harvests and the cash flows under one selection."""
        cut = as_selection("cut", cut, self.n_trees)
        ages = range(self.stand.age, self.rotation + 1, STEP_YEARS)
        return project(self._engine.history(cut), ages, cut, self._appraisal, self.lev(cut))

    def marginal_values(self, cut: ArrayLike) -> Floats:
        """For each tree, the estimated change in LEV if it alone is flipped.

        One backward pass gives them all, at the cost of a few evaluations whatever the size.
        """
        cut = as_selection("cut", cut, self.n_trees)
        values = gradient(self._engine.simulator, cut.astype(np.float64)) * (1 - 2 * cut)
        thinning = self._appraisal.thinnings[0]
        # The fixed cost of thinning comes with the first cut tree, and goes with the last.
        fixed_cost = thinning.fixed_cost * thinning.lev_of_a_dollar
        if not cut.any():
            values -= fixed_cost
        elif np.count_nonzero(cut) == 1:
            values[cut] += fixed_cost
        return values

    def expand(self, free_cut: ArrayLike) -> Bools:
        """Whole selections from values for `free_trees` alone, as the adapters' variables are."""
        values = as_selections("the selection", free_cut, len(self.free_trees))
        if len(self.free_trees) == self.n_trees:
            return values
        cuts = np.tile(self.stand.must_cut, (*values.shape[:-1], 1))
        cuts[..., self.free_trees] = values
        return cuts

    def replace(self, **changes: Any) -> "ThinningProblem":
        """The same problem with some arguments changed."""
        return ThinningProblem(**(self._arguments() | changes))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._arguments(),)

    def __deepcopy__(self, memo: object) -> "ThinningProblem":
        return self

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self):
            raise AttributeError(f"A problem is immutable; use problem.replace({name}=...).")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<ThinningProblem {self.name}: {self.n_trees} trees>"

    def _arguments(self) -> dict[str, Any]:
        names = ("stand", "thin_age", "rotation", "growth", "economics", "min_basal_area")
        return {name: getattr(self, name) for name in names} | {"kernel": self._requested_kernel}


def _marked(stand: Stand, must_keep: ArrayLike | None, must_cut: ArrayLike | None) -> Stand:
    marks = {
        name: getattr(stand, name) | as_selection(name, given, stand.n_trees)
        for name, given in (("must_keep", must_keep), ("must_cut", must_cut))
        if given is not None
    }
    return stand.replace(**marks) if marks else stand


def _unpickle(arguments: dict[str, Any]) -> ThinningProblem:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # its maker has been warned
        return ThinningProblem(**arguments)
