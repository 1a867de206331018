cimport cython
from libc.math cimport exp, pow
from libc.stdint cimport int32_t

from thinfaust._kernel.simulation.mortality cimport DensityLimit
from thinfaust._kernel.simulation.structs cimport Harvest, Model, Prices, Snapshot, VectorPath
from thinfaust._kernel.simulation.workspace cimport Workspace


# tables.RECORD is the same layout.
cdef struct Record:
    int32_t row, species
    float dbh, height, crown_ratio, weight
    double basal_area_share


cdef struct Thinning:
    double basal_area_share, value
    bint happens


# What a thinning does to diameter growth and to height growth.
cdef struct Response:
    double release, shock


@cython.final
cdef class Simulator:
    cdef readonly int n_trees
    cdef int steps
    cdef const VectorPath* path
    cdef Model model
    cdef Prices prices
    cdef const Record* records
    cdef const double* thin_values  # by record
    cdef bint has_alder, has_madrone, limits_density
    cdef double alder_site_index, old_alder_survival
    cdef double fixed_value, thin_cost, value_of_thinning_all
    cdef DensityLimit limit
    cdef object _tables, _prices
    cdef list _spare_workspaces

    cdef int check_length(self, Py_ssize_t length) except -1
    cdef Workspace borrow(self)
    cdef void give_back(self, Workspace work)
    cdef double evaluate(
        self, Workspace work, const unsigned char* cut, Harvest* harvest
    ) noexcept nogil
    cdef Thinning load_kept(self, Workspace work, const unsigned char* cut) noexcept nogil
    cdef Snapshot* grow(self, Workspace work, Thinning thinning) noexcept nogil
    cdef void measure(self, Workspace work, Snapshot* now, const Snapshot* before) noexcept nogil


cdef inline void place(const Record* record, Workspace work, int i, float share) noexcept nogil:
    """Make `record` the stand's record `i`."""
    cdef Snapshot* first = work.snapshots
    work.species[i] = record.species
    work.share[i] = share
    first.dbh[i] = record.dbh
    first.height[i] = record.height
    first.crown_ratio[i] = record.crown_ratio
    first.weight[i] = record.weight


cdef inline Response response_to(double basal_area_share) noexcept nogil:
    cdef double intensity = min(basal_area_share, 0.75)
    return Response(intensity, 0.3197415492 * pow(intensity, 0.7528887377))


cdef inline Response faded(Response response, int steps) noexcept nogil:
    return Response(
        response.release * exp(-0.2644085320 * 5 * steps),
        response.shock * exp(-0.2268800162 * 5 * steps),
    )
