# What thinnings do to growth, as in growth/_response.py.

from libc.math cimport exp, pow

cdef enum:
    MOST_THINNINGS = 5


# Basal areas are shares of the stand's at the first thinning.
cdef struct Thinning:
    double cut, before
    int step  # counted from the first thinning
    bint happens


# `release` speeds up diameter growth, and `shock` slows Douglas-fir's height growth.
cdef struct Response:
    double release, shock


cdef inline Response faded(Response response, int steps) noexcept nogil:
    return Response(
        response.release * exp(-0.2644085320 * 5 * steps),
        response.shock * exp(-0.2268800162 * 5 * steps),
    )


cdef inline Response response_at(int step, const Thinning* thinnings, int count) noexcept nogil:
    """The response dates from the latest thinning. Earlier thinnings enlarge it."""
    cdef int k, latest = count - 1
    cdef double for_release = 0, for_shock = 0, years
    while latest >= 0 and not thinnings[latest].happens:
        latest -= 1
    if latest < 0:
        return Response(0, 0)
    for k in range(latest):
        years = 5 * (thinnings[latest].step - thinnings[k].step)
        for_release += thinnings[k].cut * exp(-0.2644085320 * years)
        for_shock += thinnings[k].cut * exp(-0.2268800162 / 0.7528887377 * years)
    cdef Response fresh = Response(
        _intensity(thinnings[latest], for_release),
        0.3197415492 * pow(_intensity(thinnings[latest], for_shock), 0.7528887377),
    )
    return faded(fresh, step - thinnings[latest].step)


cdef inline double _intensity(Thinning thinning, double earlier) noexcept nogil:
    return min((thinning.cut + earlier) / max(thinning.before + earlier, 1e-300), 0.75)
