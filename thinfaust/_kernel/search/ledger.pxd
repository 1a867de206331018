cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    LONGEST_MOVE = 16  # trees


cdef struct Change:
    int32_t tree
    unsigned char former


# A sparse matrix by rows or by columns.
cdef struct Lines:
    const int64_t* start
    const int32_t* member
    const double* coefficient


@cython.final
cdef class Ledger:
    cdef readonly object cut
    cdef readonly Py_ssize_t n_broken
    cdef unsigned char* digit
    cdef Py_ssize_t n_trees, n_rows
    cdef int digits
    cdef uint64_t random_state

    cdef Lines rows, columns
    cdef const double* upper
    cdef const double* weights
    cdef const int32_t* weights_at
    cdef const unsigned char* pinned

    cdef double* excess
    cdef int32_t* broken
    cdef int32_t* place_among_broken
    cdef Change[LONGEST_MOVE] move
    cdef int length
    cdef object _arrays

    cdef void take(self, const unsigned char* cut) noexcept nogil
    cdef void set(self, Py_ssize_t tree, unsigned char digit) noexcept nogil
    cdef void change(self, Py_ssize_t tree, unsigned char digit) noexcept nogil
    cdef void mend(self, const double* values) noexcept nogil
    cdef void undo(self) noexcept nogil

    cdef inline double effect(
        self, Py_ssize_t row, double coefficient, int former, int digit
    ) noexcept nogil:
        """The change in a row's sum when one of its trees goes from `former` to `digit`."""
        cdef const double* weights = self.weights + self.weights_at[row]
        return coefficient * (weights[digit] - weights[former])
