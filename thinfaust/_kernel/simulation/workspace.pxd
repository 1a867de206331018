from libc.stdint cimport int32_t

from thinfaust._kernel.simulation.mortality cimport DensityLimit
from thinfaust._kernel.simulation.structs cimport DBH_CLASSES, Adjoint, Amounts, Model, Snapshot


cdef class Workspace:
    cdef int ages
    cdef Snapshot* snapshots
    cdef DensityLimit* limits  # as each snapshot finds it
    cdef int32_t* species
    cdef float* share
    cdef Amounts amounts
    cdef Adjoint adjoint
    cdef float[2 * DBH_CLASSES] by_class

    cdef void* _memory
    cdef float* _unused
    cdef Py_ssize_t _stride

    cdef float* _array(self) noexcept
    cdef void begin(self, const Model* model, int count, int lanes) noexcept nogil
