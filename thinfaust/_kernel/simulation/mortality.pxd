from thinfaust._kernel.simulation.structs cimport Adjoint, Snapshot, Survivors, VectorPath


# As in growth/_density_limit.py.
cdef struct DensityLimit:
    double line, ceiling, onset_density
    double first_relative_density  # negative before the first step
    Survivors start                # the stand at the start of the step
    bint above_line


cdef void age_alders(Snapshot* now, double site_index, double old_survival) noexcept nogil
cdef DensityLimit first_density_limit(const Snapshot* measured) noexcept nogil
cdef void resume_density_limit(
    DensityLimit* limit, const Snapshot* kept, bint thinned
) noexcept nogil
cdef void limit_density(
    DensityLimit* limit, const VectorPath* path, Snapshot* now, Snapshot* grown
) noexcept nogil
cdef double limit_density_back(
    const DensityLimit* limit, const Snapshot* now, const Snapshot* grown, Adjoint* by
) noexcept nogil
cdef void onset_back(
    const DensityLimit* limit, const Snapshot* now, double by_log_onset, Adjoint* by
) noexcept nogil
