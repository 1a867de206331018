cimport cython
from libc.stdint cimport int32_t

from thinfaust._kernel.simulation.mortality cimport DensityLimit
from thinfaust._kernel.simulation.structs cimport Adjoint, Amounts, ClassSums, Model, Snapshot


@cython.final
cdef class Workspace:
    cdef int ages
    cdef Snapshot* snapshots
    cdef DensityLimit* limits  # the density limit's state at each snapshot
    cdef int32_t* species
    cdef int32_t* rows  # each record's position in the selection
    cdef float* share
    cdef float* taken  # the share of each record that a thinning takes
    cdef Amounts amounts
    cdef Adjoint adjoint
    cdef ClassSums* class_sums

    cdef void* _memory
    cdef float* _unused
    cdef Py_ssize_t _stride

    cdef float* array(self) noexcept nogil

    cdef inline Snapshot* after(self, Snapshot* now) noexcept nogil:
        return self.snapshots if now == self.snapshots + self.ages - 1 else now + 1

    cdef inline Snapshot* before(self, Snapshot* now) noexcept nogil:
        return now + self.ages - 1 if now == self.snapshots else now - 1

    cdef void begin(self, const Model* model, int count, int lanes) noexcept nogil
