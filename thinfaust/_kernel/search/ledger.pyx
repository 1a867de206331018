"""A selection, with a running account of the sparse linear constraints (rows) that it breaks.

Changing a tree takes time in proportion to the rows that it is in, whatever the stand's size.
"""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY

import numpy as np

from thinfaust._kernel.search.draws cimport below, uniform

cdef enum:
    LONG_ROW = 32  # at most this many of a row's trees are tried in mending it
    MOST_LONG_ROWS = 2  # mended in one move; a move that needs more seldom ends up allowed


cdef void* _address(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* address = view.buf
    PyBuffer_Release(&view)
    return address


cdef Lines _lines(lines):
    return Lines(
        <int64_t*>_address(lines.start),
        <int32_t*>_address(lines.member),
        <double*>_address(lines.coefficient),
    )


@cython.final
@cython.auto_pickle(False)
cdef class Ledger:
    """See the .pyi for the interface. A move is a few changes that can be undone together."""

    def __init__(self, matrix, cut, seed):
        self.n_trees, self.n_rows, self.digits = matrix.n_trees, matrix.n_rows, matrix.digits
        self.cut = np.zeros(self.n_trees, dtype=np.bool_ if self.digits == 2 else np.int8)
        excess, lists = np.empty(self.n_rows), np.empty((2, self.n_rows), dtype=np.int32)
        self._arrays = matrix, excess, lists  # they own what the pointers point to
        self.digit = <unsigned char*>_address(self.cut)
        self.rows, self.columns = _lines(matrix.rows), _lines(matrix.columns)
        self.upper = <double*>_address(matrix.upper)
        self.weights = <double*>_address(matrix.weights)
        self.weights_at = <int32_t*>_address(matrix.weights_at)
        self.pinned = <unsigned char*>_address(matrix.pinned)
        self.excess = <double*>_address(excess)
        self.broken = <int32_t*>_address(lists)
        self.place_among_broken = self.broken + self.n_rows
        self.random_state = seed
        self.load(cut)

    def load(self, cut):
        self.cut[:] = cut
        self.take(self.digit)

    def excesses(self):
        return self._arrays[1].copy()

    cdef void take(self, const unsigned char* cut) noexcept nogil:
        cdef Py_ssize_t row, entry, tree
        cdef double excess
        for tree in range(self.n_trees):
            self.digit[tree] = cut[tree]
        self.n_broken = self.length = 0
        for row in range(self.n_rows):
            excess = -self.upper[row]
            for entry in range(self.rows.start[row], self.rows.start[row + 1]):
                tree = self.rows.member[entry]
                excess += self.effect(row, self.rows.coefficient[entry], 0, cut[tree])
            self.excess[row] = excess
            if excess > 0:
                self.place_among_broken[row], self.broken[self.n_broken] = self.n_broken, row
                self.n_broken += 1

    cdef void set(self, Py_ssize_t tree, unsigned char digit) noexcept nogil:
        cdef unsigned char former = self.digit[tree]
        cdef Py_ssize_t entry, row, last
        cdef bint was_broken
        self.digit[tree] = digit
        for entry in range(self.columns.start[tree], self.columns.start[tree + 1]):
            row = self.columns.member[entry]
            was_broken = self.excess[row] > 0
            self.excess[row] += self.effect(row, self.columns.coefficient[entry], former, digit)
            if was_broken == (self.excess[row] > 0):
                continue
            if was_broken:
                self.n_broken -= 1
                last = self.broken[self.n_broken]
                self.broken[self.place_among_broken[row]] = last
                self.place_among_broken[last] = self.place_among_broken[row]
            else:
                self.place_among_broken[row], self.broken[self.n_broken] = self.n_broken, row
                self.n_broken += 1

    cdef void change(self, Py_ssize_t tree, unsigned char digit) noexcept nogil:
        """Set a digit as part of the current move. Setting `length` to 0 begins the next move."""
        self.move[self.length] = Change(tree, self.digit[tree])
        self.length += 1
        self.set(tree, digit)

    cdef void undo(self) noexcept nogil:
        while self.length:
            self.length -= 1
            self.set(self.move[self.length].tree, self.move[self.length].former)

    cdef void mend(self, const double* values) noexcept nogil:
        """Extend the move with trees that relieve the broken rows, as far as possible.

        Each tree is drawn at random. Of the digits that help, it takes the one with the highest
        entry in `values`, or a random one if `values` is NULL.
        """
        cdef Py_ssize_t row, first, size, entry, tree, looked
        cdef int digit, chosen, long_rows = 0
        cdef double coefficient, merit, best
        cdef uint64_t* state = &self.random_state
        while self.n_broken and self.length < LONGEST_MOVE:
            row = self.broken[self.n_broken - 1]
            first = self.rows.start[row]
            size = self.rows.start[row + 1] - first
            long_rows += size > LONG_ROW
            if long_rows > MOST_LONG_ROWS:
                return
            entry, chosen, best = below(state, size), -1, -INFINITY
            for looked in range(min(size, LONG_ROW)):
                entry = entry + 1 if entry + 1 < size else 0
                tree = self.rows.member[first + entry]
                if self.pinned[tree] or _is_in_move(self, tree):
                    continue
                coefficient = self.rows.coefficient[first + entry]
                for digit in range(self.digits):
                    if self.effect(row, coefficient, self.digit[tree], digit) < 0:
                        merit = values[tree * self.digits + digit] if values else uniform(state)
                        if merit > best:
                            chosen, best = digit, merit
                if chosen >= 0:
                    break
            if chosen < 0:
                return
            self.change(tree, chosen)


cdef inline bint _is_in_move(Ledger ledger, Py_ssize_t tree) noexcept nogil:
    cdef int i
    for i in range(ledger.length):
        if ledger.move[i].tree == tree:
            return True
    return False
