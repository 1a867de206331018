cdef class Rule:
    cdef bint takes_worse(self, double current, double candidate, double best, double uniform) noexcept nogil
    cdef void after_move(self, bint taken, double change, double best, bint new_best) noexcept nogil
    cdef bint decide(self, double current, double candidate, double best, double uniform) noexcept nogil
