"""Searches that need no simulation, as they see only a `Ledger`'s rows and linear values."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from thinfaust._kernel.search.draws cimport below, other_digit, uniform
from thinfaust._kernel.search.ledger cimport Ledger

cdef enum:
    SHORT_ROW = 16  # in a row of up to this many trees, all are candidates
    CANDIDATES_IN_A_LONG_ROW = 4
    TENURE = 3
    RELUCTANCE = 20  # a protected tree changes once a row has stayed broken about this often
    STEPS_A_SLICE = 200_000  # Ctrl-C is seen between slices


cdef struct Candidate:
    Py_ssize_t tree
    int digit
    double cost


@cython.final
@cython.auto_pickle(False)
cdef class Mender:
    """See the .pyi for the interface. It reuses its buffers, so it is not thread-safe."""

    cdef Ledger ledger
    cdef double[::1] urgency, reluctance
    cdef int64_t[::1] free_from

    def __init__(self, matrix):
        self.ledger = Ledger(matrix, 0, 0)
        self.urgency, self.reluctance = np.ones(matrix.n_rows + 1), np.empty(matrix.n_trees)
        self.free_from = np.empty(matrix.n_trees, dtype=np.int64)

    def violations(self, const unsigned char[:, ::1] cuts, const int32_t[::1] rule_of_row, n_rules):
        cdef Ledger ledger = self.ledger
        cdef Py_ssize_t selection, i
        self._check(cuts.shape[1])
        result = np.zeros((cuts.shape[0], n_rules))
        cdef double[:, ::1] out = result
        with nogil:
            for selection in range(cuts.shape[0]):
                ledger.take(&cuts[selection, 0])
                for i in range(ledger.n_broken):
                    out[selection, rule_of_row[ledger.broken[i]]] += ledger.excess[ledger.broken[i]]
        return result

    def repair(
        self, unsigned char[:, ::1] cuts, new_seed, const unsigned char[::1] before, long long steps
    ):
        cdef Ledger ledger = self.ledger
        cdef Py_ssize_t selection, tree
        cdef unsigned char* cut
        cdef bint protects = before is not None
        self._check(cuts.shape[1])
        self._check(before.shape[0] if protects else cuts.shape[1])
        broken, unmended = [], {}
        for selection in range(cuts.shape[0]):
            cut = &cuts[selection, 0]
            ledger.take(cut)
            if not ledger.n_broken:
                continue
            ledger.random_state = seed = new_seed()
            for tree in range(ledger.n_trees):
                self.reluctance[tree] = RELUCTANCE * (protects and cut[tree] != before[tree])
            self._search(steps)
            broken.append(selection)
            if ledger.n_broken:
                unmended[selection] = seed
            else:
                memcpy(cut, ledger.digit, ledger.n_trees)
        return broken, unmended

    def urgencies(self):
        return np.array(self.urgency[: self.ledger.n_rows])

    cdef int _check(self, Py_ssize_t length) except -1:
        if length != self.ledger.n_trees:
            raise ValueError(f"A selection has {length} values for {self.ledger.n_trees} trees.")
        return 0

    cdef int _search(self, long long steps) except -1:
        self.urgency[:] = 1
        while self.ledger.n_broken and steps > 0:
            with nogil:
                self._take_steps(min(steps, STEPS_A_SLICE))
            steps -= STEPS_A_SLICE
            PyErr_CheckSignals()
        return 0

    cdef void _take_steps(self, long long steps) noexcept nogil:
        cdef Py_ssize_t row
        cdef long long step
        cdef Candidate best
        cdef uint64_t* state = &self.ledger.random_state
        self.free_from[:] = 0
        for step in range(steps):
            if not self.ledger.n_broken:
                break
            row = self.ledger.broken[below(state, self.ledger.n_broken)]
            best = _best_relief(
                self.ledger, row, &self.urgency[0], &self.reluctance[0], &self.free_from[0], step
            )
            if best.tree >= 0:
                self.ledger.set(best.tree, best.digit)
                self.free_from[best.tree] = step + 1 + below(state, TENURE + 1)
            # Rows that stay broken grow more urgent, which breaks out of a local minimum.
            self.urgency[row] += best.cost >= 0


cdef Candidate _best_relief(
    Ledger ledger,
    Py_ssize_t row,
    const double* urgency,
    const double* reluctance,
    const int64_t* free_from,
    long long step,
) noexcept nogil:
    cdef Py_ssize_t first = ledger.rows.start[row], size = ledger.rows.start[row + 1] - first
    cdef Py_ssize_t looked, entry, tree, found = 0
    cdef Candidate best = Candidate(-1, 0, INFINITY)
    cdef double cost
    cdef int digit
    for looked in range(size if size <= SHORT_ROW else 4 * size):
        entry = first + (looked if size <= SHORT_ROW else below(&ledger.random_state, size))
        tree = ledger.rows.member[entry]
        if ledger.pinned[tree] or free_from[tree] > step:
            continue
        for digit in range(ledger.digits):
            if ledger.effect(row, ledger.rows.coefficient[entry], ledger.digit[tree], digit) < 0:
                cost = _cost(ledger, tree, digit, urgency) + reluctance[tree]
                cost += 1e-6 * uniform(&ledger.random_state)
                found += 1
                if cost < best.cost:
                    best = Candidate(tree, digit, cost)
        if size > SHORT_ROW and found >= CANDIDATES_IN_A_LONG_ROW:
            break
    return best


cdef inline double _cost(
    Ledger ledger, Py_ssize_t tree, int digit, const double* urgency
) noexcept nogil:
    cdef Py_ssize_t entry, row
    cdef double effect, excess, cost = 0
    for entry in range(ledger.columns.start[tree], ledger.columns.start[tree + 1]):
        row = ledger.columns.member[entry]
        effect = ledger.effect(row, ledger.columns.coefficient[entry], ledger.digit[tree], digit)
        excess = ledger.excess[row]
        cost += urgency[row] * (max(excess + effect, 0.0) - max(excess, 0.0))
    return cost


def anneal(
    Ledger ledger not None,
    const double[:, ::1] values,
    const double[::1] temperatures,
    const int64_t[::1] order,
):
    cdef Py_ssize_t sweep, place, tree
    cdef const double* own
    cdef double gain
    cdef uint64_t* state = &ledger.random_state
    cdef int i
    with nogil:
        for sweep in range(temperatures.shape[0]):
            for place in range(order.shape[0]):
                tree = order[place]
                ledger.length = 0
                ledger.change(tree, other_digit(state, ledger.digit[tree], ledger.digits))
                ledger.mend(&values[0, 0])
                gain = 0
                for i in range(ledger.length):
                    own = &values[ledger.move[i].tree, 0]
                    gain += own[ledger.digit[ledger.move[i].tree]] - own[ledger.move[i].former]
                if ledger.n_broken or not _accepts(gain, temperatures[sweep], state):
                    ledger.undo()
    ledger.length = 0


cdef inline bint _accepts(double gain, double temperature, uint64_t* state) noexcept nogil:
    return gain > 0 or (gain > -12 * temperature and uniform(state) < exp(gain / temperature))


def bundles(
    Ledger ledger not None, const unsigned char[::1] changed, const unsigned char[::1] is_wide
):
    cdef Py_ssize_t row, entry, tree, first
    leaders = np.arange(ledger.n_trees, dtype=np.int32)
    cdef int32_t[::1] leader = leaders
    with nogil:
        for row in range(ledger.n_rows):
            first = -1
            for entry in range(ledger.rows.start[row], ledger.rows.start[row + 1]):
                tree = ledger.rows.member[entry]
                if changed[tree] and not is_wide[row]:
                    if first < 0:
                        first = _root(&leader[0], tree)
                    leader[_root(&leader[0], tree)] = first
        for tree in range(ledger.n_trees):
            leader[tree] = _root(&leader[0], tree)
    return leaders


cdef inline Py_ssize_t _root(int32_t* leader, Py_ssize_t tree) noexcept nogil:
    while leader[tree] != tree:
        leader[tree] = leader[leader[tree]]
        tree = leader[tree]
    return tree
