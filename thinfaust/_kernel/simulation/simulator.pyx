"""Thins a stand and grows it some steps on. Time and memory are linear in its size."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer

import numpy as np

from thinfaust._kernel.simulation cimport competition, mortality, structs

COEFFICIENT_NAMES = structs.COEFFICIENT_NAMES.decode().split()
PRICE_TERM_NAMES = structs.PRICE_TERM_NAMES.decode().split()
SPECIES_SLOTS = structs.MOST_LANES

cdef const VectorPath* _PATHS[3]
_PATHS[:] = [structs.avx512_path(), structs.avx2_path(), structs.portable_path()]
_PATH_NUMBERS = {_PATHS[i].name.decode(): i for i in range(3) if _PATHS[i]}
PATHS = tuple(_PATH_NUMBERS)


cdef structs.Curve _curve(table):
    cdef const float[::1] values = table.values
    return structs.Curve(&values[0], table.lowest, table.points_per_foot, values.shape[0] - 2)


@cython.final
@cython.auto_pickle(False)
cdef class Simulator:
    """Immutable once built, so any number of threads can use it. See the .pyi for the interface."""

    def __init__(
        self, tables, prices, *, str path, int steps, bint limit_density, earlier_limit=None
    ):
        cdef const Record[::1] records = tables.records
        cdef const float[:, ::1] coefficients = tables.coefficients
        cdef const float[::1] hemlock_heights = tables.hemlock_heights
        cdef const float[:, ::1] price_terms = prices.clearcut
        cdef const double[::1] thin_values = prices.thin_values
        self._tables, self._prices = tables, prices  # they own what the pointers point to
        self.prices = Prices(<const structs.PriceTerms*>&price_terms[0, 0])
        self.thin_values = &thin_values[0]
        self._spare_workspaces = []
        self.path = _PATHS[<int>_PATH_NUMBERS[path]]
        self.steps = steps
        self.records = &records[0]
        self.n_trees = records.shape[0]
        self.model = Model(
            <const structs.Coefficients*>&coefficients[0, 0],
            _curve(tables.douglas_fir_growth),
            _curve(tables.hemlock_age),
            &hemlock_heights[0],
            tables.hemlock_ceiling,
            tables.pure,
        )
        self.has_alder = structs.ALDER in tables.records["species"]
        self.has_madrone = structs.MADRONE in tables.records["species"]
        self.alder_site_index = tables.alder_site_index
        self.old_alder_survival = tables.old_alder_survival
        self.fixed_value = prices.fixed_value
        self.thin_cost = prices.thin_cost
        self.value_of_thinning_all = prices.thin_values.sum()
        self.limits_density = limit_density
        if earlier_limit is not None:
            self.limit = earlier_limit
        elif limit_density:
            self.limit = _first_limit(self)

    def lev(self, cut):
        # The buffer is taken directly: a typed memoryview would add a twentieth to a small stand.
        cdef Py_buffer view
        cdef Harvest harvest
        cdef double lev
        cdef Workspace work = self.borrow()
        PyObject_GetBuffer(cut, &view, PyBUF_C_CONTIGUOUS)
        try:
            self.check_length(view.len)
            with nogil:
                lev = self.evaluate(work, <const unsigned char*>view.buf, &harvest)
        finally:
            PyBuffer_Release(&view)
        self.give_back(work)
        return lev

    def evaluate_batch(self, const unsigned char[:, ::1] cuts, double[:, ::1] out):
        cdef Py_ssize_t row
        cdef Harvest harvest
        cdef Workspace work = self.borrow()
        self.check_length(cuts.shape[1])
        with nogil:
            for row in range(cuts.shape[0]):
                out[row, 0] = self.evaluate(work, &cuts[row, 0], &harvest)
                out[row, 1] = harvest.board_feet
                out[row, 2] = harvest.dbh / harvest.trees if harvest.trees > 0 else 0
        self.give_back(work)

    def history(self, const unsigned char[::1] cut):
        cdef Workspace work = Workspace(self.n_trees, self.steps + 1)
        cdef Snapshot* stand
        cdef int age, i
        self.check_length(cut.shape[0])
        with nogil:
            stand = self.grow(work, self.load_kept(work, &cut[0]))
            if self.steps and stand.count:
                self.measure(work, stand, stand - 1)

        states = np.empty((work.ages, 4, stand.count), dtype=np.float32)
        cdef float[:, :, ::1] out = states
        for age in range(work.ages):
            stand = &work.snapshots[age]
            for i in range(stand.count):
                out[age, 0, i] = stand.dbh[i]
                out[age, 1, i] = stand.height[i]
                out[age, 2, i] = stand.crown_ratio[i]
                out[age, 3, i] = stand.weight[i]
        return states, work.limits[self.steps]

    cdef int check_length(self, Py_ssize_t length) except -1:
        if length != self.n_trees:
            raise ValueError(f"A selection has {length} values for {self.n_trees} trees.")
        return 0

    cdef Workspace borrow(self):
        try:
            return self._spare_workspaces.pop()
        except IndexError:
            return Workspace(self.n_trees, 2)

    cdef void give_back(self, Workspace work):
        self._spare_workspaces.append(work)

    cdef double evaluate(
        self, Workspace work, const unsigned char* cut, Harvest* harvest
    ) noexcept nogil:
        cdef Thinning thinning = self.load_kept(work, cut)
        self.path.harvest(self.grow(work, thinning), &self.prices, harvest)
        return self.fixed_value + thinning.value + harvest.value

    cdef Thinning load_kept(self, Workspace work, const unsigned char* cut) noexcept nogil:
        """Make the kept records the stand. Cut ones leave, so they cost nothing from here on."""
        cdef const Record* record
        cdef int32_t* kept = work.snapshots.class_slot  # free until the stand is measured
        cdef double kept_share = 0, kept_value = 0
        cdef int i, count = 0
        for i in range(self.n_trees):
            kept[count] = i  # no branch, as selections are unpredictable
            count += cut[self.records[i].row] == 0
        for i in range(count):
            record = &self.records[kept[i]]
            place(record, work, i, 1)
            kept_share += record.basal_area_share
            kept_value += self.thin_values[kept[i]]
        work.begin(&self.model, count, self.path.lanes)
        if count == self.n_trees:
            return Thinning(0, 0, False)
        cdef double value = self.value_of_thinning_all - kept_value - self.thin_cost
        return Thinning(max(1 - kept_share, 0.0), value, True)

    cdef Snapshot* grow(self, Workspace work, Thinning thinning) noexcept nogil:
        """Run every step. Returns the last snapshot, which lacks its measures and crowns."""
        cdef Snapshot* before = NULL
        cdef Snapshot* now = work.snapshots
        cdef Snapshot* grown
        cdef DensityLimit limit = self.limit
        cdef Response response = response_to(thinning.basal_area_share)
        cdef int step
        if now.count == 0:
            return now
        if self.limits_density:
            mortality.resume_density_limit(&limit, now, thinning.happens)
        work.limits[0] = limit

        for step in range(self.steps):
            grown = &work.snapshots[(step + 1) % work.ages]
            now.release, now.shock = response.release, response.shock
            now.odds_factor = 1
            self.measure(work, now, before)
            self.path.close_canopy(now)
            self.path.risk_death(now)
            if self.has_alder:
                mortality.age_alders(now, self.alder_site_index, self.old_alder_survival)
            self.path.grow(now, grown)
            if self.limits_density:
                mortality.limit_density(&limit, self.path, now, grown)
                work.limits[(step + 1) % work.ages] = limit
            self.path.survive(now, grown, NULL)
            before, now, response = now, grown, faded(response, 1)
        return now

    cdef void measure(self, Workspace work, Snapshot* now, const Snapshot* before) noexcept nogil:
        """Take the stand's measures once, for both the last step's crowns and the next growth."""
        self.path.tally(now, &work.amounts)
        now.basal_area = max(competition.sum_over_larger(now, &work.amounts, work.by_class), 1e-12)
        now.old_growth = competition.old_growth(now) if self.has_madrone else 0
        self.path.compete(now, work.by_class)
        if before:
            self.path.recede(now, before)


cdef DensityLimit _first_limit(Simulator simulator):
    cdef Workspace work = Workspace(simulator.n_trees, 1)
    cdef bytes nothing_cut = bytes(simulator.n_trees)
    simulator.load_kept(work, nothing_cut)
    return mortality.first_density_limit(work.snapshots)
