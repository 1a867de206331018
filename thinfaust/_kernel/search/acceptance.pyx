"""When each Monte Carlo heuristic accepts a move that is no improvement. Counts are in moves.

Give each `Search.monte_carlo` a new `Acceptance`, as it keeps its schedule from move to move.
"""

from libc.math cimport INFINITY, fabs, pow


cdef class Acceptance:
    """Takes improvements only. Subclasses add when a worse move is taken too.

    A move that breaks a rule comes with an LEV of minus infinity, and is never taken.
    """

    cdef bint takes_worse(self, Offer offer) noexcept nogil:
        return False

    cdef void after_move(self, Offer offer, bint taken) noexcept nogil:
        pass

    cdef bint decide(self, Offer offer) noexcept nogil:
        cdef bint taken = offer.candidate > offer.current
        taken |= offer.candidate > -INFINITY and self.takes_worse(offer)
        self.after_move(offer, taken)
        return taken

    def accepts(self, double current, double candidate, double best, double uniform):
        return self.decide(Offer(current, candidate, best, uniform))


cdef struct Counter:
    long long period, count


cdef inline bint _is_due(Counter* counter, bint restart) noexcept nogil:
    """Count one move, or reset on `restart`. At the end of a period, reset and return True."""
    counter.count = 0 if restart else counter.count + 1
    if counter.count < counter.period:
        return False
    counter.count = 0
    return True


cdef class Annealing(Acceptance):
    """Takes a loss with the chance `probability` to the power of loss / mean accepted change.

    Args:
        probability: The starting value, from 0 to 1.
        cooling, cool_every: The probability is multiplied by `cooling` after so many moves.
        newest_weight: The newest change's weight in the moving mean, from 0 to 1.
        reheat, reheat_after: The probability gains `reheat` after so many moves with no new best.
    """

    cdef readonly double probability, mean_change
    cdef double cooling, newest_weight, reheat
    cdef bint has_moved
    cdef Counter to_cooling, to_reheat

    def __init__(self, *, probability, cooling, cool_every, newest_weight, reheat, reheat_after):
        self.probability = probability
        self.cooling = cooling
        self.newest_weight = newest_weight
        self.reheat = reheat
        self.to_cooling = Counter(cool_every, 0)
        self.to_reheat = Counter(reheat_after, 0)

    cdef bint takes_worse(self, Offer offer) noexcept nogil:
        if self.probability == 0 or self.mean_change == 0:
            return False
        cdef double loss = offer.current - offer.candidate
        return offer.uniform < pow(self.probability, loss / self.mean_change)

    cdef void after_move(self, Offer offer, bint taken) noexcept nogil:
        cdef double weight = self.newest_weight if self.has_moved else 1
        if taken:
            self.mean_change += weight * (fabs(offer.candidate - offer.current) - self.mean_change)
            self.has_moved = True
        if _is_due(&self.to_cooling, False):
            self.probability *= self.cooling
        if _is_due(&self.to_reheat, offer.candidate > offer.best):
            self.probability = min(self.probability + self.reheat, 1.0)


cdef class RecordTravel(Acceptance):
    """Takes a worse move whose LEV stays within `deviation` of the best LEV.

    Args:
        deviation: The starting value, in US$/ha.
        cooling, cool_every: The deviation is multiplied by `cooling` after so many moves.
        reheat, reheat_after: The deviation rises by this share of the best LEV after so many moves
            with none taken.
    """

    cdef readonly double deviation
    cdef double cooling, reheat
    cdef Counter to_cooling, to_reheat

    def __init__(self, *, deviation, cooling, cool_every, reheat, reheat_after):
        self.deviation = deviation
        self.cooling = cooling
        self.reheat = reheat
        self.to_cooling = Counter(cool_every, 0)
        self.to_reheat = Counter(reheat_after, 0)

    cdef bint takes_worse(self, Offer offer) noexcept nogil:
        return offer.candidate > offer.best - self.deviation

    cdef void after_move(self, Offer offer, bint taken) noexcept nogil:
        if _is_due(&self.to_cooling, False):
            self.deviation *= self.cooling
        if _is_due(&self.to_reheat, taken):
            self.deviation += self.reheat * fabs(offer.best)


cdef class Thresholds(Acceptance):
    """Takes a loss under a threshold, which is a share of the present LEV.

    Args:
        first_threshold, first_moves: The threshold falls from this to 0 over so many moves.
        reheat_threshold, reheat_moves: Then it is this for so many moves.
        climb_moves: Then it is 0 for so many, and the next reheat follows.
    """

    cdef double first_threshold, reheat_threshold
    cdef long long move, first_moves, reheat_moves, climb_moves

    def __init__(
        self, *, first_threshold, first_moves, reheat_threshold, reheat_moves, climb_moves
    ):
        if min(reheat_moves, climb_moves) < 0 or reheat_moves + climb_moves < 1:
            raise ValueError("reheat_moves and climb_moves must add up to at least one move.")
        self.first_threshold = first_threshold
        self.first_moves = first_moves
        self.reheat_threshold = reheat_threshold
        self.reheat_moves = reheat_moves
        self.climb_moves = climb_moves

    cdef bint takes_worse(self, Offer offer) noexcept nogil:
        cdef double threshold = 0
        cdef long long cycle = self.reheat_moves + self.climb_moves
        if self.move < self.first_moves:
            threshold = self.first_threshold * (1 - <double>self.move / self.first_moves)
        elif (self.move - self.first_moves) % cycle < self.reheat_moves:
            threshold = self.reheat_threshold
        return offer.current - offer.candidate < threshold * fabs(offer.current)

    cdef void after_move(self, Offer offer, bint taken) noexcept nogil:
        self.move += 1


cdef class Deluge(Acceptance):
    """Takes a worse move whose LEV stays above a rising water level.

    Args:
        water, rise: The level at first, and what each move adds to it, in US$/ha.
        reheat, reheat_after: The level is reset to this share below the best LEV after so many
            moves with none taken.
    """

    cdef readonly double water
    cdef double rise, reheat
    cdef Counter to_reheat

    def __init__(self, *, water, rise, reheat, reheat_after):
        self.water = water
        self.rise = rise
        self.reheat = reheat
        self.to_reheat = Counter(reheat_after, 0)

    cdef bint takes_worse(self, Offer offer) noexcept nogil:
        return offer.candidate > self.water

    cdef void after_move(self, Offer offer, bint taken) noexcept nogil:
        self.water += self.rise
        if _is_due(&self.to_reheat, taken):
            self.water = offer.best - self.reheat * fabs(offer.best)
