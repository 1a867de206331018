from thinfaust._kernel.simulation.structs cimport Amounts, Snapshot

cdef double sum_over_larger(
    const Snapshot* stand, const Amounts* amounts, float* by_class
) noexcept nogil
cdef void sum_over_smaller(
    const Snapshot* stand, const Amounts* amounts, float* by_class
) noexcept nogil
cdef double old_growth(const Snapshot* stand) noexcept nogil
