"""Continuous selections, in which each thinning takes a share of each record.

One pass forward and one back give the derivative of LEV by every share. Records stay in the arrays
with whatever share still stands, so one that is all cut grows on and shows what keeping it would
bring.
"""

cimport cython
from libc.string cimport memcpy, memset

import numpy as np

from thinfaust._kernel.simulation cimport mortality
from thinfaust._kernel.simulation.response cimport MOST_THINNINGS, Response, Thinning, response_at
from thinfaust._kernel.simulation.simulator cimport Course, Record, Simulator, place
from thinfaust._kernel.simulation.structs cimport Adjoint, Snapshot
from thinfaust._kernel.simulation.workspace cimport Workspace


def lev_of_shares(simulator, shares):
    return _Forward(simulator, shares).course.lev


def history(simulator, shares):
    cdef _Forward forward = _Forward(simulator, shares)
    return forward.history(), forward.course.limit


def gradient(simulator, shares):
    cdef _Backward backward = _Backward(_Forward(simulator, shares, with_adjoint=True))
    return backward.slopes, np.array(backward.jumps)[: simulator.thinnings]


@cython.final
@cython.auto_pickle(False)
cdef class _Forward:
    """Keeps every snapshot. A later thinning has two: before it, and after."""

    cdef Simulator simulator
    cdef Workspace work
    cdef Course course
    cdef float* taken[MOST_THINNINGS]

    def __init__(
        self, Simulator simulator not None, const double[:, ::1] shares, with_adjoint=False
    ):
        cdef int thinnings = simulator.thinnings
        simulator.check_length(shares.shape[1])
        if shares.shape[0] != thinnings:
            raise ValueError(f"There are shares for {shares.shape[0]} of {thinnings} thinnings.")
        self.simulator = simulator
        self.work = Workspace(
            simulator.n_trees,
            ages=simulator.harvest_steps[thinnings] + thinnings,
            spare_arrays=2 * (thinnings - 1),
            with_adjoint=with_adjoint,
        )
        with nogil:
            self._run(shares)

    cdef Snapshot* after_thinning(self, int k) noexcept nogil:
        return self.work.snapshots + self.simulator.harvest_steps[k] + k

    cdef void _run(self, const double[:, ::1] shares) noexcept nogil:
        cdef Snapshot* now
        cdef int k
        self._thin_first(&shares[0, 0])
        for k in range(1, self.simulator.thinnings + 1):
            now = self.simulator.grow(self.work, k - 1, self.after_thinning(k - 1), &self.course)
            if k < self.simulator.thinnings:
                self._thin_again(k, now, &shares[k, 0])
            elif self.simulator.first_values:
                self.simulator.harvest(k, now, now.share, &self.course, NULL)

    cdef void _thin_first(self, const double* shares) noexcept nogil:
        cdef const Record* record
        cdef const double* values = self.simulator.first_values
        cdef double cut = 0, value = 0
        cdef int i
        for i in range(self.simulator.n_trees):
            record = &self.simulator.records[i]
            place(record, self.work, i, 1 - shares[record.row])
            cut += shares[record.row] * record.basal_area_share
            value += shares[record.row] * values[i] if values else 0
        self.work.begin(&self.simulator.model, self.simulator.n_trees, self.simulator.path.lanes)
        self.simulator.begin(&self.course, cut, value, cut > 0)

    cdef void _thin_again(self, int k, Snapshot* now, const double* shares) noexcept nogil:
        cdef Snapshot* thinned = now + 1
        cdef size_t size = now.padded * sizeof(float)
        cdef float* standing = self.work.array()
        cdef float* taken = self.work.array()
        cdef int i
        self.simulator.measure(self.work, now, now - 1)
        for i in range(now.padded):
            taken[i] = shares[self.simulator.records[i].row] if i < now.count else 0
            standing[i] = now.share[i] - taken[i] if now.share[i] > taken[i] + 1e-6 else 0
        self.taken[k] = taken
        self.simulator.harvest(k, now, taken, &self.course, NULL)
        memcpy(thinned.dbh, now.dbh, size)
        memcpy(thinned.height, now.height, size)
        memcpy(thinned.crown_ratio, now.crown_ratio, size)
        memcpy(thinned.weight, now.weight, size)
        for i in range(thinned - self.work.snapshots, self.work.ages):
            self.work.snapshots[i].share = standing

    cdef history(self):
        cdef Snapshot* now = self.work.snapshots + self.work.ages - 1
        cdef int i, k, row, step
        self.simulator.measure(self.work, now, now - 1)
        states = np.empty((self.simulator.harvest_steps[self.simulator.thinnings], 4, now.count))
        cdef double[:, :, ::1] out = states
        for k in range(self.simulator.thinnings):
            for step in range(self.simulator.harvest_steps[k], self.simulator.harvest_steps[k + 1]):
                now = self.work.snapshots + step + k + 1
                for i in range(now.count):
                    row = self.simulator.records[i].row
                    out[step, 0, row] = now.dbh[i]
                    out[step, 1, row] = now.height[i]
                    out[step, 2, row] = now.crown_ratio[i]
                    out[step, 3, row] = now.weight[i]
        return states


@cython.final
@cython.auto_pickle(False)
cdef class _Backward:
    cdef _Forward forward
    cdef Simulator simulator
    cdef Workspace work
    cdef Adjoint* by
    cdef double by_log_onset
    cdef double[MOST_THINNINGS] by_cut, by_before, jumps
    cdef object slopes
    cdef double[:, ::1] _slopes
    # For each record: what its cuts in later thinnings gain over leaving it to the clearcut.
    cdef double[::1] _later

    def __init__(self, _Forward forward):
        self.forward, self.simulator, self.work = forward, forward.simulator, forward.work
        self.by = &self.work.adjoint
        self._slopes = self.slopes = np.empty((self.simulator.thinnings, self.simulator.n_trees))
        self._later = np.zeros(self.simulator.n_trees)
        with nogil:
            self._run()

    cdef void _run(self) noexcept nogil:
        cdef Snapshot* end = self.work.snapshots + self.work.ages - 1
        cdef size_t size = end.padded * sizeof(float)
        cdef int k, step, last = self.simulator.thinnings
        memset(self.by.dbh, 0, size)
        memset(self.by.height, 0, size)
        memset(self.by.crown_ratio, 0, size)
        memset(self.by.typical_base, 0, size)
        memset(self.by.earlier_height, 0, size)
        self.simulator.path.harvest_back(
            end, &self.simulator.prices[last], end.share, self.by.standing_weight, self.by
        )
        for k in range(last - 1, -1, -1):
            self.jumps[k] -= self.simulator.thinning_costs[k]
            for step in range(
                self.simulator.harvest_steps[k + 1] - 1, self.simulator.harvest_steps[k] - 1, -1
            ):
                self._step_back(k, step)
            if k:
                self._thinning_back(k)
        self._first_thinning_back()

    cdef void _step_back(self, int k, int step) noexcept nogil:
        cdef Snapshot* now = self.work.snapshots + step + k
        cdef mortality.DensityLimit* limit = self.work.limits + step + k
        if self.simulator.limits_density:
            self.by_log_onset += mortality.limit_density_back(limit + 1, now, now + 1, self.by)
        self.simulator.path.grow_back(now, now + 1, self.by)
        if self.by_log_onset and _sets_onset(limit):
            mortality.onset_back(limit, now, self.by_log_onset, self.by)
        self.simulator.path.close_canopy_back(now, self.by)
        self._measure_back(now, NULL if now == self.forward.after_thinning(k) else now - 1)
        self._response_back(k + 1, step)

    cdef void _measure_back(self, Snapshot* now, const Snapshot* before) noexcept nogil:
        self.simulator.path.recede_back(now, before, self.by)
        self.simulator.path.tally_back(now, self.work.class_sums, self.by)

    cdef void _response_back(self, int count, int step) noexcept nogil:
        """Use finite differences, as the response is capped, and jumps at an empty thinning."""
        cdef Thinning thinning
        cdef double base, change
        cdef int k
        for k in range(count):
            thinning = self.forward.course.thinnings[k]
            # The shock's slope is infinite with nothing cut, so there the step is one mean tree.
            change = 1e-6 if thinning.happens else 1.0 / self.simulator.n_trees
            base = self._worth(count, step, k, thinning.cut, thinning.before, True)
            self.by_cut[k] += (
                self._worth(count, step, k, thinning.cut + change, thinning.before, True) - base
            ) / change
            if k == 0:
                continue
            self.jumps[k] += self._worth(count, step, k, 0, thinning.before, True)
            self.jumps[k] -= self._worth(count, step, k, 0, thinning.before, False)
            if thinning.happens:
                self.by_before[k] += (
                    self._worth(count, step, k, thinning.cut, thinning.before + 1e-6, True) - base
                ) / 1e-6

    cdef double _worth(
        self, int count, int step, int k, double cut, double before, bint happens
    ) noexcept nogil:
        """The first-order value of this step's response, if thinning `k` had these figures."""
        cdef Course course = self.forward.course
        course.thinnings[k] = Thinning(cut, before, course.thinnings[k].step, happens)
        cdef Response response = response_at(step, course.thinnings, count)
        return self.by.release * response.release + self.by.shock * response.shock

    cdef void _thinning_back(self, int k) noexcept nogil:
        cdef Snapshot* now = self.forward.after_thinning(k) - 1
        cdef const float* taken = self.forward.taken[k]
        cdef float* values = self.work.taken
        cdef Adjoint* by = self.by
        cdef double area, gain, part_taken
        cdef int i
        self.simulator.path.harvest_back(now, &self.simulator.prices[k], taken, values, by)
        for i in range(now.count):
            area = self.simulator.share_per_square_inch * now.dbh[i] * now.dbh[i]
            gain = values[i] + self.by_cut[k] * area - by.standing_weight[i]
            part_taken = taken[i] / now.share[i] if now.share[i] > 0 else 0
            self._slopes[k, self.simulator.records[i].row] = self._later[i] + gain * now.weight[i]
            self._later[i] += part_taken * gain * now.weight[i]
            by.standing_weight[i] += part_taken * gain + self.by_before[k] * area
            by.dbh[i] += (2 * area / now.dbh[i] * now.weight[i]) * (
                self.by_cut[k] * taken[i] + self.by_before[k] * now.share[i]
            )
        # Competition before the thinning affected only the crowns. Growth used that after it.
        memset(by.typical_base, 0, now.padded * sizeof(float))
        memset(by.larger.basal_area, 0, now.padded * sizeof(float))
        by.basal_area = 0
        self._measure_back(now, now - 1)

    cdef void _first_thinning_back(self) noexcept nogil:
        cdef const Record* record
        cdef int i
        for i in range(self.simulator.n_trees):
            record = &self.simulator.records[i]
            self._slopes[0, record.row] = self._later[i] + (
                self.simulator.first_values[i]
                + self.by_cut[0] * record.basal_area_share
                - self.by.standing_weight[i] * record.weight
            )


cdef inline bint _sets_onset(const mortality.DensityLimit* limit) noexcept nogil:
    """Whether self-thinning starts in this step, from a density that the selection affects."""
    return (
        limit[0].onset_density == 0
        and limit[1].onset_density > 0
        and limit[0].first_relative_density >= 0
    )
