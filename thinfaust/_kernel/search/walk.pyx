"""The loops that move from one selection to a neighbouring one: hero and Monte Carlo."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from thinfaust._kernel.search.acceptance cimport Offer, Rule
from thinfaust._kernel.simulation.simulator cimport Simulator
from thinfaust._kernel.simulation.structs cimport Harvest
from thinfaust._kernel.simulation.workspace cimport Workspace


cdef struct Move:
    Py_ssize_t tree, partner  # a flip has no partner, which is -1


@cython.auto_pickle(False)
cdef class Walk:
    """Runs in slices, so that Python can watch the clock and Ctrl-C between them."""

    cdef readonly double lev, best_lev
    cdef readonly bint finished
    cdef readonly object cut, best_cut
    cdef Simulator simulator
    cdef unsigned char[::1] _cut, _best_cut
    cdef int64_t[::1] trees  # those that may flip, in the order of the current sweep
    cdef const double[::1] basal_area
    cdef double spare_basal_area
    cdef Py_ssize_t cut_count  # among `trees`
    cdef uint64_t random_state
    cdef Rule rule

    def __init__(
        self, Simulator simulator not None, cut, lev, trees, basal_area, spare_basal_area, seed
    ):
        self.simulator = simulator
        self._cut = self.cut = np.array(cut, dtype=np.bool_).reshape(simulator.n_trees)
        self._best_cut = self.best_cut = self.cut.copy()
        self.lev = self.best_lev = lev
        self.trees = np.array(trees, dtype=np.int64)
        self.cut_count = np.count_nonzero(self.cut[trees])
        self.basal_area = basal_area
        self.spare_basal_area = spare_basal_area
        self.random_state = seed
        self.finished = len(trees) == 0
        self.rule = Rule()

    def advance(self, Py_ssize_t most_evaluations):
        cdef Workspace work = self.simulator.borrow()
        cdef Py_ssize_t evaluations = 0
        cdef Harvest harvest
        cdef Move move
        cdef double candidate
        levs = np.empty(most_evaluations)
        cdef double[::1] out = levs
        with nogil:
            while evaluations < most_evaluations and not self.finished:
                move = self.propose()
                self.flip(move)
                candidate = -INFINITY  # a move below the basal-area floor is refused unseen
                if self.spare_basal_area >= 0:
                    candidate = self.simulator.evaluate(work, &self._cut[0], &harvest)
                    out[evaluations] = candidate
                    evaluations += 1
                self.settle(move, candidate)
        self.simulator.give_back(work)
        return levs[:evaluations]

    cdef Move propose(self) noexcept nogil:
        return Move(0, -1)

    cdef void after_move(self, bint taken) noexcept nogil:
        self.finished = True

    cdef void settle(self, Move move, double candidate) noexcept nogil:
        cdef bint taken = self.rule.decide(
            Offer(self.lev, candidate, self.best_lev, self.uniform())
        )
        if taken:
            self.lev = candidate
        else:
            self.flip(move)
        if candidate > self.best_lev:
            self.best_lev = candidate
            memcpy(&self._best_cut[0], &self._cut[0], self._cut.shape[0])
        self.after_move(taken)

    cdef void flip(self, Move move) noexcept nogil:
        cdef int change = -1 if self._cut[move.tree] else 1
        self._cut[move.tree] ^= 1
        self.cut_count += change
        self.spare_basal_area -= change * self.basal_area[move.tree]
        if move.partner >= 0:
            self.flip(Move(move.partner, -1))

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

    def __init__(self, *walk, bint shuffle, Py_ssize_t max_sweeps):
        super().__init__(*walk)
        self.shuffle = shuffle
        self.sweeps_left = max_sweeps

    cdef Move propose(self) noexcept nogil:
        return Move(self.shuffled(self.position) if self.shuffle else self.trees[self.position], -1)

    cdef void after_move(self, bint taken) noexcept nogil:
        self.gained |= taken
        self.position += 1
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
        if not (self.uniform() < self.exchange_share and 0 < self.cut_count < count):
            return Move(tree, -1)
        partner = tree
        while self._cut[partner] == self._cut[tree]:
            partner = self.trees[self.any_from(0)]
        return Move(tree, partner)

    cdef void after_move(self, bint taken) noexcept nogil:
        self.move += 1
        self.finished = self.move == self.moves
