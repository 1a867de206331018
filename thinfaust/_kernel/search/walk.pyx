"""The loops that move from one selection to a neighbouring one: hero and Monte Carlo."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from thinfaust._kernel.search.acceptance cimport Offer, Rule
from thinfaust._kernel.simulation.response cimport MOST_THINNINGS
from thinfaust._kernel.simulation.simulator cimport Course, Simulator
from thinfaust._kernel.simulation.workspace cimport Workspace


# A tree goes to the harvest `digit`. Its partner, unless that is -1, takes its place.
cdef struct Move:
    Py_ssize_t tree, partner
    unsigned char digit


@cython.auto_pickle(False)
cdef class Walk:
    """Runs in slices, so that Python can watch the clock and Ctrl-C between them."""

    cdef readonly double lev, best_lev
    cdef readonly bint finished
    cdef readonly object cut, best_cut
    cdef Simulator simulator
    cdef unsigned char[::1] _cut, _best_cut
    cdef int64_t[::1] trees  # those that may move, in the order of the current sweep
    cdef const double[::1] basal_area
    cdef double spare_basal_area, least_share_kept
    cdef Py_ssize_t[MOST_THINNINGS + 1] with_digit  # how many of `trees`
    cdef uint64_t random_state
    cdef Rule rule

    def __init__(
        self,
        Simulator simulator not None,
        cut,
        lev,
        trees,
        basal_area,
        spare_basal_area,
        seed,
        least_share_kept=-1,
    ):
        self.simulator = simulator
        self.cut = np.array(cut).reshape(simulator.n_trees)
        self.best_cut = self.cut.copy()
        self._cut, self._best_cut = self.cut.view(np.uint8), self.best_cut.view(np.uint8)
        self.lev = self.best_lev = lev
        self.trees = np.array(trees, dtype=np.int64)
        self.with_digit = np.bincount(self.cut[trees], minlength=MOST_THINNINGS + 1).tolist()
        self.basal_area = basal_area
        self.spare_basal_area = spare_basal_area
        self.least_share_kept = least_share_kept
        self.random_state = seed
        self.finished = len(trees) == 0
        self.rule = Rule()

    def advance(self, Py_ssize_t most_evaluations):
        cdef Workspace work = self.simulator.borrow()
        cdef Py_ssize_t evaluations = 0
        cdef Course course
        cdef Move undoing
        cdef double candidate
        levs = np.empty(most_evaluations)
        cdef double[::1] out = levs
        with nogil:
            while evaluations < most_evaluations and not self.finished:
                undoing = self.make(self.propose())
                candidate = -INFINITY  # a move below the basal-area floor is refused unseen
                if self.spare_basal_area >= 0:
                    self.simulator.evaluate(work, &self._cut[0], &course, NULL)
                    candidate = course.lev if self.keeps_floor(&course) else -INFINITY
                    out[evaluations] = candidate
                    evaluations += 1
                self.settle(undoing, candidate)
        self.simulator.give_back(work)
        return levs[:evaluations]

    cdef Move propose(self) noexcept nogil:
        return Move(0, -1, 0)

    cdef void after_move(self, bint taken) noexcept nogil:
        self.finished = True

    cdef bint keeps_floor(self, const Course* course) noexcept nogil:
        """At the later thinnings, where it depends on growth."""
        cdef int k
        for k in range(1, self.simulator.thinnings):
            if course.thinnings[k].happens:
                if course.thinnings[k].before - course.thinnings[k].cut < self.least_share_kept:
                    return False
        return True

    cdef void settle(self, Move undoing, double candidate) noexcept nogil:
        cdef bint taken = self.rule.decide(
            Offer(self.lev, candidate, self.best_lev, self.uniform())
        )
        if taken:
            self.lev = candidate
        else:
            self.make(undoing)
        if candidate > self.best_lev:
            self.best_lev = candidate
            memcpy(&self._best_cut[0], &self._cut[0], self._cut.shape[0])
        self.after_move(taken)

    cdef Move make(self, Move move) noexcept nogil:
        """Returns the move that undoes it."""
        cdef unsigned char former = self._cut[move.tree]
        self._cut[move.tree] = move.digit
        self.with_digit[former] -= 1
        self.with_digit[move.digit] += 1
        self.spare_basal_area -= ((move.digit == 1) - (former == 1)) * self.basal_area[move.tree]
        if move.partner >= 0:
            self.make(Move(move.partner, -1, former))
        return Move(move.tree, move.partner, former)

    cdef double uniform(self) noexcept nogil:
        """SplitMix64 (Steele, Lea and Flood 2014)."""
        self.random_state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t bits = self.random_state
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
        return ((bits ^ (bits >> 31)) >> 11) / 9007199254740992.0

    cdef Py_ssize_t any_from(self, Py_ssize_t first) noexcept nogil:
        """A random position in `trees`, from `first` on."""
        return first + <Py_ssize_t>(self.uniform() * (self.trees.shape[0] - first))

    cdef Py_ssize_t shuffled(self, Py_ssize_t position) noexcept nogil:
        """The tree at `position` of a sweep that is shuffled as it goes."""
        cdef Py_ssize_t other = self.any_from(position)
        self.trees[position], self.trees[other] = self.trees[other], self.trees[position]
        return self.trees[position]


cdef class HeroWalk(Walk):
    cdef bint shuffle, gained
    cdef Py_ssize_t position, sweeps_left
    cdef int tried  # of the other harvests of the tree at `position`
    cdef Move move

    def __init__(self, *walk, bint shuffle, Py_ssize_t max_sweeps):
        super().__init__(*walk)
        self.shuffle = shuffle
        self.sweeps_left = max_sweeps

    cdef Move propose(self) noexcept nogil:
        cdef Py_ssize_t tree
        if self.tried == 0:
            tree = self.shuffled(self.position) if self.shuffle else self.trees[self.position]
            self.move = Move(tree, -1, self._cut[tree])
        self.move.digit = (self.move.digit + 1) % (self.simulator.thinnings + 1)
        return self.move

    cdef void after_move(self, bint taken) noexcept nogil:
        self.gained |= taken
        self.tried = (self.tried + 1) % self.simulator.thinnings
        self.position += self.tried == 0
        if self.position == self.trees.shape[0]:
            self.sweeps_left -= 1
            self.finished = self.sweeps_left == 0 or not self.gained
            self.position, self.gained = 0, False


cdef class MonteCarloWalk(Walk):
    cdef bint with_replacement
    cdef double exchange_share
    cdef long long move, moves

    def __init__(
        self,
        *walk,
        Rule rule not None,
        long long moves,
        bint with_replacement,
        double exchange_share,
    ):
        super().__init__(*walk)
        self.rule = rule
        self.moves = moves
        self.with_replacement = with_replacement
        self.exchange_share = exchange_share

    cdef Move propose(self) noexcept nogil:
        cdef Py_ssize_t tree, partner, count = self.trees.shape[0]
        if self.with_replacement:
            tree = self.trees[self.any_from(0)]
        else:
            tree = self.shuffled(self.move % count)
        if not (self.uniform() < self.exchange_share and self.with_digit[self._cut[tree]] < count):
            return Move(tree, -1, self.other_digit(self._cut[tree]))
        partner = tree
        while self._cut[partner] == self._cut[tree]:
            partner = self.trees[self.any_from(0)]
        return Move(tree, partner, self._cut[partner])

    cdef unsigned char other_digit(self, unsigned char digit) noexcept nogil:
        cdef int others = self.simulator.thinnings
        cdef int further = <int>(self.uniform() * others) if others > 1 else 0
        return (digit + 1 + further) % (others + 1)

    cdef void after_move(self, bint taken) noexcept nogil:
        self.move += 1
        self.finished = self.move == self.moves
