"""Searches that need no simulation, as they see only a `Ledger`'s rows and linear values."""

from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

from thinfaust._kernel.search.draws cimport below, other_digit, uniform
from thinfaust._kernel.search.ledger cimport Ledger

cdef enum:
    SHORT_ROW = 16  # all of its trees are candidates
    CANDIDATES_IN_A_LONG_ROW = 4
    TENURE = 3


cdef struct Candidate:
    Py_ssize_t tree
    int digit
    double cost


def repair(Ledger ledger not None, double[::1] urgency, double[::1] reluctance, long long steps):
    cdef int64_t[::1] free_from = np.zeros(ledger.n_trees, dtype=np.int64)
    cdef Py_ssize_t row
    cdef long long step
    cdef Candidate best
    with nogil:
        for step in range(steps):
            if not ledger.n_broken:
                break
            row = ledger.broken[below(&ledger.random_state, ledger.n_broken)]
            best = _best_relief(ledger, row, &urgency[0], &reluctance[0], &free_from[0], step)
            if best.tree >= 0:
                ledger.set(best.tree, best.digit)
                free_from[best.tree] = step + 1 + below(&ledger.random_state, TENURE + 1)
            # Rows that stay broken grow more urgent, which breaks out of a local minimum.
            urgency[row] += best.cost >= 0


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
    cdef double effect, cost = 0
    for entry in range(ledger.columns.start[tree], ledger.columns.start[tree + 1]):
        row = ledger.columns.member[entry]
        effect = ledger.effect(row, ledger.columns.coefficient[entry], ledger.digit[tree], digit)
        cost += urgency[row] * (max(ledger.excess[row] + effect, 0.0) - max(ledger.excess[row], 0.0))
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
    cdef int i
    with nogil:
        for sweep in range(temperatures.shape[0]):
            for place in range(order.shape[0]):
                tree = order[place]
                ledger.length = 0
                ledger.change(tree, other_digit(&ledger.random_state, ledger.digit[tree], ledger.digits))
                ledger.mend(&values[0, 0])
                gain = 0
                for i in range(ledger.length):
                    own = &values[ledger.move[i].tree, 0]
                    gain += own[ledger.digit[ledger.move[i].tree]] - own[ledger.move[i].former]
                if ledger.n_broken or not _accepts(gain, temperatures[sweep], &ledger.random_state):
                    ledger.undo()
    ledger.length = 0


cdef inline bint _accepts(double gain, double temperature, uint64_t* state) noexcept nogil:
    return gain > 0 or (gain > -12 * temperature and uniform(state) < exp(gain / temperature))


def bundles(Ledger ledger not None, const unsigned char[::1] changed, const unsigned char[::1] is_wide):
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
