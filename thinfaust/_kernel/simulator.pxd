cimport cython
from libc.stdint cimport int32_t

from thinfaust._kernel.mortality cimport DensityLimit
from thinfaust._kernel.structs cimport Harvest, Model, Snapshot, VectorPath
from thinfaust._kernel.workspace cimport Workspace


# tables.RECORD is the same layout.
cdef struct Record:
    int32_t row, species
    float dbh, height, crown_ratio, weight
    double basal_area_share, thin_value


cdef struct Thinning:
    double basal_area_share, value
    bint happens


@cython.final
cdef class Simulator:
    cdef readonly int n_trees
    cdef int steps
    cdef const VectorPath* path
    cdef Model model
    cdef const Record* records
    cdef bint has_alder, has_madrone, limits_density
    cdef double alder_site_index, old_alder_survival
    cdef double fixed_value, thin_cost, value_of_thinning_all
    cdef DensityLimit limit
    cdef object _tables
    cdef list _spare_workspaces

    cdef Workspace borrow(self)
    cdef void give_back(self, Workspace work)
    cdef double evaluate(self, Workspace work, const unsigned char* cut, Harvest* harvest) noexcept nogil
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


cdef (double, double) thinning_response(double basal_area_share, int step) noexcept nogil
