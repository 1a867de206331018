from thinfaust._kernel.simulation.response cimport MOST_THINNINGS


# The basal area before and cut by each thinning, as shares of the stand's at the first thinning.
cdef struct Score:
    double lev
    double[MOST_THINNINGS] standing, cut


cdef class Scorer:
    cdef int score(self, const unsigned char* cut, int first_changed, Score* out) except -1 nogil
    cdef void keep(self) noexcept nogil
