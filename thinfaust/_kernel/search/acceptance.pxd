# The LEVs around a proposed move, and a random number from [0, 1).
cdef struct Offer:
    double current, candidate, best, uniform


cdef class Acceptance:
    cdef bint takes_worse(self, Offer offer) noexcept nogil
    cdef void after_move(self, Offer offer, bint taken) noexcept nogil
    cdef bint decide(self, Offer offer) noexcept nogil
