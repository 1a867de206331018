from libc.stdint cimport uint64_t


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """Draw from [0, 1), by SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return <long long>((bits ^ (bits >> 31)) >> 11) / 9007199254740992.0


cdef inline Py_ssize_t below(uint64_t* state, Py_ssize_t count) noexcept nogil:
    return <Py_ssize_t>(uniform(state) * count)


cdef inline unsigned char other_digit(uint64_t* state, int digit, int digits) noexcept nogil:
    return (digit + 1 + (below(state, digits - 1) if digits > 2 else 0)) % digits
