"""Sums by diameter class. Binning in place of sorting keeps them linear in the number of trees."""

from libc.string cimport memset

from thinfaust._kernel.simulation.structs cimport DBH_CLASSES, HEMLOCK


cdef double sum_over_larger(
    const Snapshot* stand, const Amounts* amounts, float* by_class
) noexcept nogil:
    """Fill `by_class` with both amounts' sums over strictly higher classes.

    Returns the first amount's total.
    """
    cdef double[2 * DBH_CLASSES] in_class
    _add_up_classes(stand, amounts, in_class)
    return _run_through(in_class, by_class, stand.highest_class, stand.lowest_class, -1)


cdef void sum_over_smaller(
    const Snapshot* stand, const Amounts* amounts, float* by_class
) noexcept nogil:
    """The same over strictly lower classes, which is the adjoint of `sum_over_larger`."""
    cdef double[2 * DBH_CLASSES] in_class
    _add_up_classes(stand, amounts, in_class)
    _run_through(in_class, by_class, stand.lowest_class, stand.highest_class, 1)


cdef inline void _add_up_classes(
    const Snapshot* stand, const Amounts* amounts, double* in_class
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double* pair
    cdef int classes = stand.highest_class - stand.lowest_class + 1
    memset(in_class + 2 * stand.lowest_class, 0, 2 * classes * sizeof(double))
    for i in range(stand.count):
        pair = in_class + stand.class_slot[i]
        pair[0] += amounts.basal_area[i]
        pair[1] += amounts.competition[i]


cdef inline double _run_through(
    const double* in_class, float* by_class, Py_ssize_t first, Py_ssize_t last, int direction
) noexcept nogil:
    cdef double basal_area = 0, competition = 0
    cdef Py_ssize_t slot = 2 * first
    while slot != 2 * (last + direction):
        by_class[slot] = <float>basal_area
        by_class[slot + 1] = <float>competition
        basal_area += in_class[slot]
        competition += in_class[slot + 1]
        slot += 2 * direction
    return basal_area


cdef struct InchClass:
    double trees, dbh, height


cdef double old_growth(const Snapshot* stand) noexcept nogil:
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
