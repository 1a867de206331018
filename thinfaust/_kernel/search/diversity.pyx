"""Replacement by contribution of diversity (Lozano, Herrera and Cano 2008)."""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, uint64_t
from libc.string cimport memcpy

import numpy as np


@cython.final
cdef class DiversityPool:
    """See the .pyi for the interface."""

    cdef list merits
    cdef Py_ssize_t size
    cdef uint64_t[:, ::1] bits  # a row for each member, and a last one for the child
    cdef int32_t[:, ::1] distances  # in the same order
    cdef int32_t[::1] contributions

    def __init__(self, members, merits):
        cdef Py_ssize_t place
        self.merits, self.size = list(merits), len(members)
        words = max(map(len, members), default=0) // 64 + 1
        self.bits = np.zeros((self.size + 1, words), dtype=np.uint64)
        self.distances = np.zeros((self.size + 1, self.size + 1), dtype=np.int32)
        self.contributions = np.full(self.size + 1, -1, dtype=np.int32)
        for place, member in enumerate(members):
            self._take_child(member)
            self._replace(place)
        for place in range(self.size):
            self.contributions[place] = self._nearest(place, place)

    def __reduce__(self):
        genes = np.unpackbits(np.asarray(self.bits).view(np.uint8), axis=1, bitorder="little")
        return DiversityPool, (genes[: self.size, : genes.shape[1] - 1], self.merits)

    def admit(self, child, merit):
        cdef Py_ssize_t place, commonest = -1, worst = -1
        for place in range(self.size):
            if self.merits[place] < merit:
                if commonest < 0 or self.contributions[place] < self.contributions[commonest]:
                    commonest = place
                if worst < 0 or self.merits[place] < self.merits[worst]:
                    worst = place
        if worst < 0:
            return None
        self._take_child(child)
        is_novel = self._nearest(self.size, commonest) > self.contributions[commonest]
        place = commonest if is_novel else worst
        self._replace(place)
        self.merits[place] = merit
        return place

    cdef int _take_child(self, child) except -1:
        cdef const unsigned char[::1] genes = (
            child if isinstance(child, bytearray) else np.ascontiguousarray(child, dtype=np.uint8)
        )
        cdef uint64_t* bits = &self.bits[self.size, 0]
        cdef Py_ssize_t gene, place, word, words = self.bits.shape[1]
        cdef int32_t distance
        if genes.shape[0] >= 64 * words:
            raise ValueError(f"A child has {genes.shape[0]} genes, which is more than the members.")
        self.bits[self.size, :] = 0
        for gene in range(genes.shape[0]):
            bits[gene >> 6] |= <uint64_t>(genes[gene] != 0) << (gene & 63)
        for place in range(self.size):
            distance = 0
            for word in range(words):
                distance += _ones(bits[word] ^ self.bits[place, word])
            self.distances[self.size, place] = distance
        return 0

    cdef void _replace(self, Py_ssize_t place) noexcept:
        cdef Py_ssize_t other
        cdef int32_t former, distance
        memcpy(&self.bits[place, 0], &self.bits[self.size, 0], 8 * self.bits.shape[1])
        for other in range(self.size):
            former, distance = self.distances[other, place], self.distances[self.size, other]
            self.distances[place, other] = self.distances[other, place] = distance
            if distance <= self.contributions[other]:
                self.contributions[other] = distance
            elif former == self.contributions[other]:
                self.contributions[other] = self._nearest(other, other)
        self.contributions[place] = self._nearest(place, place)

    cdef int32_t _nearest(self, Py_ssize_t row, Py_ssize_t but) noexcept:
        """The least distance from `row` to any member except `but`."""
        cdef int32_t least = INT32_MAX
        cdef Py_ssize_t other
        for other in range(self.size):
            if other != but:
                least = min(least, self.distances[row, other])
        return least


cdef inline int32_t _ones(uint64_t bits) noexcept:
    """Counts the set bits in pairs, then in fours and then in bytes."""
    bits -= (bits >> 1) & 0x5555555555555555ULL
    bits = (bits & 0x3333333333333333ULL) + ((bits >> 2) & 0x3333333333333333ULL)
    return (((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56
