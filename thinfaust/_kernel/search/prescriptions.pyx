"""Turns conventional prescriptions into selections."""

from libc.stdint cimport int64_t

import numpy as np


def select(
    const int64_t[:, ::1] prescriptions, const int64_t[::1] order, const double[::1] weights
):
    cdef Py_ssize_t row, i, n_trees = order.shape[0]
    cdef double above, below, share, rank, before, walked, taken, total = np.sum(weights)
    cdef bint cut
    selections = np.empty((prescriptions.shape[0], n_trees), dtype=np.bool_)
    cdef unsigned char[:, ::1] out = selections
    with nogil:
        for row in range(prescriptions.shape[0]):
            above, below = prescriptions[row, 0], prescriptions[row, 2]
            share = prescriptions[row, 1] / (100 - above - below)
            before = walked = taken = 0
            for i in range(n_trees):
                rank = 100 * (before + weights[i] / 2)  # not divided by total, which may be 0
                before += weights[i]
                cut = rank < below * total or rank > (100 - above) * total
                if not cut:
                    walked += weights[i]
                    cut = taken + weights[i] / 2 < share * walked
                    taken += cut * weights[i]
                out[row, order[i]] = cut
    return selections
