cimport cython
from libc.stdint cimport int32_t

from thinfaust._kernel.simulation.mortality cimport DensityLimit
from thinfaust._kernel.simulation.response cimport MOST_THINNINGS, Thinning
from thinfaust._kernel.simulation.structs cimport Model, Prices, Snapshot, VectorPath, Yield
from thinfaust._kernel.simulation.workspace cimport Workspace


# tables.RECORD is the same layout.
cdef struct Record:
    int32_t row, species
    float dbh, height, crown_ratio, weight
    double basal_area_share


# What one simulation carries from harvest to harvest.
cdef struct Course:
    Thinning[MOST_THINNINGS] thinnings
    DensityLimit limit
    double lev


cdef enum:
    CHECKPOINT_COLUMNS = 6


# A simulation as it stood just before a later thinning.
cdef struct Checkpoint:
    Course course
    int count
    float* records


@cython.final
cdef class Simulator:
    cdef readonly int n_trees, thinnings
    cdef int[MOST_THINNINGS + 1] harvest_steps
    cdef const VectorPath* path
    cdef Model model
    cdef const Record* records
    cdef bint has_alder, has_madrone, has_dead, limits_density
    cdef double alder_site_index, old_alder_survival, share_per_square_inch
    cdef DensityLimit limit

    cdef const double* first_values  # of each record, in the first thinning
    cdef Prices[MOST_THINNINGS + 1] prices  # of each later harvest
    cdef double[MOST_THINNINGS] thinning_costs
    cdef double fixed_value, value_of_thinning_all

    cdef object _tables, _prices
    cdef list _spare_workspaces

    cdef int check_length(self, Py_ssize_t length) except -1
    cdef Workspace borrow(self)
    cdef void give_back(self, Workspace work)
    cdef Snapshot* evaluate(
        self, Workspace work, const unsigned char* cut, Course* course, Yield* yields
    ) noexcept nogil
    cdef Snapshot* evaluate_from(
        self,
        int first,
        const Checkpoint* known,
        Checkpoint* passed,
        Workspace work,
        const unsigned char* cut,
        Course* course,
        Yield* yields,
    ) noexcept nogil
    cdef void _thin_first(
        self, Workspace work, const unsigned char* cut, Course* course
    ) noexcept nogil
    cdef void _keep_standing(self, Workspace work, const Snapshot* now) noexcept nogil
    cdef void begin(self, Course* course, double cut, double value, bint happens) noexcept nogil
    cdef void harvest(
        self, int k, Snapshot* now, const float* taken, Course* course, Yield* yields
    ) noexcept nogil
    cdef Snapshot* grow(self, Workspace work, int k, Snapshot* now, Course* course) noexcept nogil
    cdef void measure(self, Workspace work, Snapshot* now, const Snapshot* before) noexcept nogil


cdef inline void place(const Record* record, Workspace work, int i, float share) noexcept nogil:
    """Copy `record` to position `i` of the first snapshot."""
    cdef Snapshot* first = work.snapshots
    work.species[i] = record.species
    work.share[i] = share
    first.dbh[i] = record.dbh
    first.height[i] = record.height
    first.crown_ratio[i] = record.crown_ratio
    first.weight[i] = record.weight
