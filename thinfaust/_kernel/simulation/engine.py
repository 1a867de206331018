"""The kernel as Python sees it: one stand and timing, grown to the thinning once."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from thinfaust._arrays import Bools, Floats
from thinfaust._errors import unknown_name
from thinfaust._kernel.simulation.prices import Prices
from thinfaust._kernel.simulation.simulator import PATHS, Simulator
from thinfaust._kernel.simulation.tables import Tables
from thinfaust.growth import STEP_YEARS, Organon, Trees, filled_in
from thinfaust.stand import Stand
from thinfaust.valuation import Appraisal

# Python gets control back after this much work, for Ctrl-C, time limits and progress. It takes
# a few milliseconds on a vector path.
_TREE_STEPS_PER_SLICE = 500_000


def choose_path(name: str | None) -> str:
    """The named path, or else the environment's, or else the fastest."""
    chosen = name or os.environ.get("THINFAUST_KERNEL") or PATHS[0]
    if chosen not in PATHS:
        raise unknown_name("kernel on this machine", chosen, PATHS)
    return chosen


class _Period:
    """The years from one tree list to a later age."""

    def __init__(
        self,
        trees: Trees,
        years: int,
        appraisal: Appraisal,
        growth: Organon,
        path: str,
        limit: object,
    ) -> None:
        tables = Tables(trees)
        self._trees = trees
        self._rows = tables.records["row"]
        self.simulator = Simulator(
            tables,
            Prices(trees.subset(self._rows), appraisal),
            path=path,
            steps=years // STEP_YEARS,
            limit_density=growth.limit_density,
            earlier_limit=limit,
        )

    def history(self, cut: Bools) -> tuple[list[Trees], object]:
        """The trees after each step, and the last density limit. Cut ones have no weight."""
        states, limit = self.simulator.history(cut)
        trees = self._trees
        kept = self._rows[~cut[self._rows]]
        history = []
        for state in states[1:]:
            columns = np.array([trees.dbh, trees.height, trees.crown_ratio, np.zeros(len(cut))])
            columns[:, kept] = state
            dbh, height, crown_ratio, weight = columns
            history.append(
                replace(trees, dbh=dbh, height=height, crown_ratio=crown_ratio, weight=weight)
            )
        return history, limit


class Engine:
    """Evaluates selections that have already been checked."""

    def __init__(self, stand: Stand, appraisal: Appraisal, growth: Organon, path: str) -> None:
        self._measured = filled_in(Trees.from_stand(stand, growth.variant))
        self._before: _Period | None = None
        self.at_thinning, limit = self._measured, None
        (thin_age,), rotation = appraisal.schedule.thin_ages, appraisal.schedule.rotation
        if years := thin_age - stand.age:
            self._before = _Period(self._measured, years, appraisal, growth, path, None)
            history, limit = self._before.history(np.zeros(stand.n_trees, dtype=np.bool_))
            self.at_thinning = history[-1]

        years = rotation - thin_age
        self._after = _Period(self.at_thinning, years, appraisal, growth, path, limit)
        self.simulator = self._after.simulator
        self.slice = max(1, _TREE_STEPS_PER_SLICE * STEP_YEARS // (stand.n_trees * years))

    def evaluate(self, cuts: Bools, threads: int = 1) -> Floats:
        """For each row, LEV and the clearcut's board feet per acre and mean diameter."""
        out = np.empty((len(cuts), 3))
        if threads == 1 and len(cuts) <= self.slice:
            self.simulator.evaluate_batch(cuts, out)
            return out

        size = max(1, min(self.slice, -(-len(cuts) // threads)))
        slices = (slice(first, first + size) for first in range(0, len(cuts), size))

        def evaluate_slice(rows: slice) -> None:
            self.simulator.evaluate_batch(cuts[rows], out[rows])

        if threads == 1:
            for rows in slices:
                evaluate_slice(rows)
            return out
        pool = ThreadPoolExecutor(threads)
        try:
            list(pool.map(evaluate_slice, slices))
        finally:
            pool.shutdown(cancel_futures=True)
        return out

    def history(self, cut: Bools) -> list[Trees]:
        """The trees at every age from measurement to clearcut, before any harvest at that age."""
        before = self._before.history(np.zeros_like(cut))[0] if self._before else []
        return [self._measured, *before, *self._after.history(cut)[0]]
