"""Mortality that depends on the whole stand: old alder, and the optional density limit.

Both multiply the odds of death by the smallest factor that brings the survivors within a limit.
"""

from libc.math cimport exp, fabs, log, pow

from thinfaust._kernel.simulation.structs cimport ALDER, DOUGLAS_FIR, GRAND_FIR, HEMLOCK

cdef double SLOPE = 0.62305
cdef double APPROACH = 14.39533971
cdef double ONSET = 0.6

ctypedef double (*Excess)(void* context, double odds_factor) noexcept nogil


cdef double _smallest_factor(Excess excess, void* context, double excess_at_one) noexcept nogil:
    """Find by the Illinois method the factor, from 1 up, at which `excess` has fallen to 0."""
    cdef double low = 1, at_low = excess_at_one, high = 3, at_high, middle = 1, at_middle
    cdef int last_side = 0
    if at_low <= 0:
        return 1
    at_high = excess(context, high)
    while at_high > 0:
        if high > 1e36:
            return high
        low, at_low, high = high, at_high, 3 * high
        at_high = excess(context, high)
    for _ in range(50):
        middle = (low * at_high - high * at_low) / (at_high - at_low)
        at_middle = excess(context, middle)
        if fabs(at_middle) < 5e-8 or high - low < 1e-6 * low:
            break
        if at_middle > 0:
            low, at_low = middle, at_middle
            at_high *= 0.5 if last_side > 0 else 1
            last_side = 1
        else:
            high, at_high = middle, at_middle
            at_low *= 0.5 if last_side < 0 else 1
            last_side = -1
    return middle


# ---- Red alder ----

cdef struct Alders:
    const Snapshot* stand
    int first, end
    double weight, survival


cdef void age_alders(Snapshot* now, double site_index, double old_survival) noexcept nogil:
    """Set the alders' site index for this step, and raise their odds of death if they are old."""
    cdef Alders alders = Alders(now, 0, 0, 0, old_survival)
    cdef double tallest = 0, factor
    cdef int i
    for i in range(now.count):  # records are sorted by species
        alders.first += now.species[i] < ALDER
        alders.end += now.species[i] <= ALDER
    for i in range(alders.first, alders.end):
        alders.weight += now.weight[i] * now.share[i]
        if now.share[i] > 0:
            tallest = max(tallest, <double>now.height[i])

    cdef double old_site_index = (0.60924 + 19.538 / 55) * tallest
    now.alder_site_index = site_index if site_index > 0.60924 * tallest else old_site_index
    if old_site_index >= site_index and alders.weight > 0:
        factor = _smallest_factor(_alder_excess, &alders, _alder_excess(&alders, 1))
        for i in range(alders.first, alders.end):
            now.death_odds[i] = min(now.death_odds[i] * factor, 1e18)


cdef double _alder_excess(void* context, double odds_factor) noexcept nogil:
    cdef Alders* alders = <Alders*>context
    cdef const Snapshot* stand = alders.stand
    cdef double survivors = 0
    cdef int i
    for i in range(alders.first, alders.end):
        survivors += stand.weight[i] * stand.share[i] / (1 + stand.death_odds[i] * odds_factor)
    return survivors / alders.weight - alders.survival


# ---- The density limit ----

cdef struct Trial:
    const DensityLimit* limit
    const VectorPath* path
    Snapshot* now
    Snapshot* grown
    Survivors survivors


cdef DensityLimit first_density_limit(const Snapshot* measured) noexcept nogil:
    cdef double line = _line(measured)
    return DensityLimit(line, line, 0, -1, _standing(measured), False)


cdef void resume_density_limit(
    DensityLimit* limit, const Snapshot* kept, bint thinned
) noexcept nogil:
    if thinned:
        limit.line = _line(kept)
    if limit.first_relative_density >= 0:  # the very first step sees the stand before thinning
        limit.start = _standing(kept)


cdef void limit_density(
    DensityLimit* limit, const VectorPath* path, Snapshot* now, Snapshot* grown
) noexcept nogil:
    """Set `now.odds_factor`, and move `limit` on to the next step."""
    cdef Trial trial = Trial(limit, path, now, grown, Survivors(0, 0))
    path.survive(now, grown, &trial.survivors)
    cdef double before = _crowding(limit.start), after = _crowding(trial.survivors)
    cdef double relative_density = exp((before - limit.line) / SLOPE), progress

    limit.above_line = True
    if limit.first_relative_density >= 1:
        limit.ceiling = max(limit.line, min(limit.ceiling, after))
    elif relative_density >= 1 and limit.onset_density == 0:
        limit.ceiling = max(limit.line, min(before, after))
    else:
        limit.above_line = False
        if relative_density > ONSET and limit.onset_density == 0:
            progress = log(relative_density) / log(ONSET)
            limit.onset_density = limit.start.trees * pow(progress, -1 / APPROACH)

    if relative_density > ONSET:
        now.odds_factor = _smallest_factor(_trial_excess, &trial, _excess(limit, trial.survivors))
    if limit.first_relative_density < 0:
        limit.first_relative_density = relative_density
    limit.start = trial.survivors


cdef double limit_density_back(
    const DensityLimit* limit, const Snapshot* now, const Snapshot* grown, Adjoint* by
) noexcept nogil:
    """Add the derivatives through the odds factor, which moves to keep survivors on the limit.

    `limit` is as this step left it. Returns the derivative by the log of the onset density.
    """
    cdef double margin = _margin(limit, limit.start), odds, deaths
    cdef double excess_by_trees = (SLOPE - 0.5 + APPROACH * margin) / limit.start.trees
    cdef double excess_by_squares = 0.5 / limit.start.dbh_squared
    cdef double value_lost = 0, excess_lost = 0
    cdef int i
    if now.odds_factor == 1 or limit.start.trees == 0:
        return 0
    for i in range(now.count):
        odds = <double>now.death_odds[i] * now.odds_factor
        deaths = grown.weight[i] * now.share[i] * odds / (1 + odds)
        value_lost += deaths * by.standing_weight[i]
        excess_lost += deaths * (excess_by_trees + excess_by_squares * grown.dbh[i] * grown.dbh[i])

    cdef double by_excess = -value_lost / excess_lost
    _standing_back(grown, by_excess * excess_by_trees, by_excess * excess_by_squares, by)
    return -by_excess * APPROACH * margin


cdef void onset_back(
    const DensityLimit* limit, const Snapshot* now, double by_log_onset, Adjoint* by
) noexcept nogil:
    """Propagate the onset density's derivative back to the stand that set that density."""
    cdef Survivors start = _standing(now)
    cdef double by_crowding = -by_log_onset / (APPROACH * (_crowding(start) - limit.line))
    cdef double by_trees = (by_log_onset + by_crowding * (SLOPE - 0.5)) / start.trees
    _standing_back(now, by_trees, 0.5 * by_crowding / start.dbh_squared, by)


cdef double _trial_excess(void* context, double odds_factor) noexcept nogil:
    cdef Trial* trial = <Trial*>context
    trial.now.odds_factor = odds_factor
    trial.path.survive(trial.now, trial.grown, &trial.survivors)
    return _excess(trial.limit, trial.survivors)


cdef inline double _excess(const DensityLimit* limit, Survivors stand) noexcept nogil:
    cdef double most = limit.ceiling if limit.above_line else limit.line
    return _crowding(stand) + _margin(limit, stand) - most


cdef inline double _margin(const DensityLimit* limit, Survivors stand) noexcept nogil:
    if limit.above_line:
        return 0
    return -SLOPE * log(ONSET) * pow(stand.trees / limit.onset_density, APPROACH)


cdef inline double _crowding(Survivors stand) noexcept nogil:
    if stand.trees == 0:
        return -100
    return 0.5 * log(stand.dbh_squared) + (SLOPE - 0.5) * log(stand.trees)


cdef Survivors _standing(const Snapshot* stand) noexcept nogil:
    cdef Survivors total = Survivors(0, 0)
    cdef double weight
    cdef int i
    for i in range(stand.count):
        weight = stand.weight[i] * stand.share[i]
        total.trees += weight
        total.dbh_squared += weight * stand.dbh[i] * stand.dbh[i]
    return total


cdef void _standing_back(
    const Snapshot* stand, double by_trees, double by_squares, Adjoint* by
) noexcept nogil:
    cdef int i
    for i in range(stand.count):
        by.standing_weight[i] += by_trees + by_squares * stand.dbh[i] * stand.dbh[i]
        by.dbh[i] += 2 * by_squares * stand.dbh[i] * stand.weight[i] * stand.share[i]


cdef double _line(const Snapshot* stand) noexcept nogil:
    cdef double[3] area = [0, 0, 0]
    cdef double total, factor, hemlock_factor = 1.014293245, grand_fir_factor = 1.03481817
    cdef int i
    for i in range(stand.count):
        if stand.species[i] <= HEMLOCK:
            area[stand.species[i]] += stand.weight[i] * stand.share[i] * stand.dbh[i] * stand.dbh[i]
    total = area[DOUGLAS_FIR] + area[HEMLOCK] + area[GRAND_FIR]
    if area[DOUGLAS_FIR] >= total / 2:
        factor = 1
    elif area[HEMLOCK] >= total / 2:
        factor = hemlock_factor
    elif area[GRAND_FIR] >= total * 2 / 3:
        factor = grand_fir_factor
    else:
        factor = (
            area[DOUGLAS_FIR] + hemlock_factor * area[HEMLOCK] + grand_fir_factor * area[GRAND_FIR]
        ) / total
    return 6.19958 * factor
