# The index of old growth, on which madrone's crown depends.

from libc.string cimport memset

from thinfaust._kernel.simulation.structs cimport HEMLOCK, Snapshot


cdef struct InchClass:
    double trees, dbh, height


cdef inline double old_growth(const Snapshot* stand) noexcept nogil:
    """Mean diameter × mean height / 10,000 of the five largest trees per acre of major species."""
    cdef InchClass[100] classes
    cdef InchClass largest = InchClass(0, 0, 0)
    cdef double weight, share
    cdef int i, inches, highest = 0
    memset(classes, 0, sizeof(classes))
    for i in range(stand.count):
        if stand.species[i] > HEMLOCK:
            break  # records are sorted by species
        weight = stand.weight[i] * stand.share[i]
        inches = min(<int>stand.dbh[i], 99)
        highest = max(highest, inches)
        classes[inches].trees += weight
        classes[inches].dbh += weight * stand.dbh[i]
        classes[inches].height += weight * stand.height[i]

    for inches in range(highest, -1, -1):
        if classes[inches].trees > 0:
            share = min(1.0, (5 - largest.trees) / classes[inches].trees)
            largest.trees += share * classes[inches].trees
            largest.dbh += share * classes[inches].dbh
            largest.height += share * classes[inches].height
            if share < 1:
                break
    if largest.trees == 0:
        return 0
    return largest.dbh * largest.height / (largest.trees * largest.trees * 10_000)
