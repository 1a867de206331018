"""Continuous selections, in which a record keeps the share 1 - x of its weight.

One pass forward and one back give the derivative of LEV by every x.
"""

import numpy as np

from thinfaust._kernel.simulation cimport competition, mortality
from thinfaust._kernel.simulation.simulator cimport (
    Record, Response, Simulator, Thinning, faded, place, response_to
)
from thinfaust._kernel.simulation.structs cimport Adjoint, Harvest, Snapshot
from thinfaust._kernel.simulation.workspace cimport Workspace


def lev_of_shares(Simulator simulator not None, const double[::1] cut):
    cdef Workspace work = simulator.borrow()
    cdef Harvest harvest
    cdef Thinning thinning
    simulator.check_length(cut.shape[0])
    with nogil:
        thinning = _load_all(simulator, work, &cut[0])
        simulator.path.harvest(simulator.grow(work, thinning), &simulator.prices, &harvest)
    simulator.give_back(work)
    return simulator.fixed_value + thinning.value + harvest.value


def gradient(Simulator simulator not None, const double[::1] cut):
    cdef Workspace work = Workspace(simulator.n_trees, simulator.steps + 1, with_adjoint=True)
    cdef Thinning thinning
    cdef const Record* record
    cdef double by_share_cut
    cdef int i
    simulator.check_length(cut.shape[0])
    result = np.empty(simulator.n_trees)
    cdef double[::1] out = result
    with nogil:
        thinning = _load_all(simulator, work, &cut[0])
        simulator.path.harvest_back(
            simulator.grow(work, thinning), &simulator.prices, &work.adjoint
        )
        by_share_cut = _grow_back(simulator, work, thinning)
        for i in range(simulator.n_trees):
            record = &simulator.records[i]
            out[record.row] = (
                simulator.thin_values[i]
                + by_share_cut * record.basal_area_share
                - work.adjoint.standing_weight[i] * record.weight
            )
    return result


cdef Thinning _load_all(Simulator simulator, Workspace work, const double* cut) noexcept nogil:
    """Cut trees stay and grow on with no weight, which shows what keeping them would bring."""
    cdef Thinning thinning = Thinning(0, 0, False)
    cdef const Record* record
    cdef int i
    for i in range(simulator.n_trees):
        record = &simulator.records[i]
        place(record, work, i, 1 - cut[record.row])
        thinning.basal_area_share += cut[record.row] * record.basal_area_share
        thinning.value += cut[record.row] * simulator.thin_values[i]
        thinning.happens |= cut[record.row] > 0
    thinning.value -= simulator.thin_cost * thinning.happens
    work.begin(&simulator.model, simulator.n_trees, simulator.path.lanes)
    return thinning


cdef double _grow_back(Simulator simulator, Workspace work, Thinning thinning) noexcept nogil:
    """Reverse every step. Returns the derivative by the share of basal area that is cut."""
    cdef Adjoint* by = &work.adjoint
    cdef Snapshot* now
    cdef double by_share_cut = 0, by_log_onset = 0
    cdef int step
    for step in range(simulator.steps - 1, -1, -1):
        now = &work.snapshots[step]
        if simulator.limits_density:
            by_log_onset += mortality.limit_density_back(&work.limits[step + 1], now, now + 1, by)
        simulator.path.grow_back(now, now + 1, by)
        if by_log_onset and _sets_onset(work, step):
            mortality.onset_back(&work.limits[step], now, by_log_onset, by)
        simulator.path.close_canopy_back(now, by)
        simulator.path.recede_back(now, now - 1 if step else NULL, by)
        competition.sum_over_smaller(now, &by.larger, work.by_class)
        simulator.path.tally_back(now, work.by_class, by)
        by_share_cut += _response_back(thinning.basal_area_share, simulator.n_trees, step, by)
    return by_share_cut


cdef inline bint _sets_onset(Workspace work, int step) noexcept nogil:
    """Whether self-thinning starts in this step, from a density that the selection affects."""
    return (
        work.limits[step].onset_density == 0
        and work.limits[step + 1].onset_density > 0
        and work.limits[step].first_relative_density >= 0
    )


cdef double _response_back(double share, int n_trees, int step, const Adjoint* by) noexcept nogil:
    # The shock's slope is infinite with nothing cut, so there it is taken over one mean tree.
    cdef double change = 1e-6 if share > 0 else 1.0 / n_trees
    cdef Response base = faded(response_to(share), step)
    cdef Response more = faded(response_to(share + change), step)
    cdef double gain = by.release * (more.release - base.release)
    return (gain + by.shock * (more.shock - base.shock)) / change
