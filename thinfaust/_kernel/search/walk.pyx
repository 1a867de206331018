"""The loops that move from one selection to a neighbouring one: hero and Monte Carlo."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

import numpy as np

from thinfaust._kernel.search.acceptance cimport Acceptance, Offer
from thinfaust._kernel.search.draws cimport below, other_digit, uniform
from thinfaust._kernel.search.ledger cimport Ledger
from thinfaust._kernel.simulation.scorer cimport Score, Scorer

cdef enum:
    MOST_MOVES_A_SLICE = 100_000  # refused moves take time too, though they are not evaluated
    # After this many refusals in a row for each possible move, no allowed one is likely to be left.
    REFUSALS_PER_CHOICE = 200


cdef inline int _sooner(int thinning, int digit) noexcept nogil:
    return digit if 0 < digit < thinning else thinning


@cython.auto_pickle(False)
cdef class Walk:
    """Runs in slices, so that Python can watch the clock and Ctrl-C between them."""

    cdef readonly double lev, best_lev
    cdef readonly bint finished
    cdef readonly object cut, best_cut
    cdef Scorer scorer
    cdef int thinnings
    cdef Ledger ledger
    cdef unsigned char[::1] _best_cut
    cdef int64_t[::1] trees  # those that may move, in the order of the current sweep
    cdef const int32_t[:, ::1] neighbours
    cdef double least_kept, most_removed
    cdef bint mends
    cdef long long refusals, most_refusals
    cdef Acceptance acceptance

    def __init__(
        self,
        simulator,
        Ledger ledger not None,
        lev,
        trees,
        later_limits,
        *,
        neighbours=None,
        mends=False,
    ):
        self.scorer, self.ledger = simulator.scorer(ledger.cut), ledger
        self.thinnings = ledger.digits - 1
        self.cut, self.best_cut = ledger.cut, ledger.cut.copy()
        self._best_cut = self.best_cut.view(np.uint8)
        self.lev = self.best_lev = lev
        self.trees = np.array(trees, dtype=np.int64)
        self.least_kept, self.most_removed = later_limits
        if neighbours is None:
            neighbours = np.empty((ledger.n_trees, 0), np.int32)
        self.neighbours = neighbours
        self.mends = mends
        self.most_refusals = REFUSALS_PER_CHOICE * len(trees) * self.thinnings + 1000
        self.finished = len(trees) == 0
        self.acceptance = Acceptance()

    def advance(self, Py_ssize_t most_evaluations):
        cdef Py_ssize_t evaluations = 0, moves
        cdef Score score
        cdef double candidate
        levs = np.empty(most_evaluations)
        cdef double[::1] out = levs
        with nogil:
            for moves in range(MOST_MOVES_A_SLICE):
                if evaluations == most_evaluations or self.finished:
                    break
                self.ledger.length = 0
                self.propose()
                if self.mends:
                    self.ledger.mend(NULL)
                candidate = -INFINITY
                if self.ledger.length and not self.ledger.n_broken:
                    self.scorer.score(self.ledger.digit, self.first_changed(), &score)
                    candidate = score.lev if self.keeps_later_limits(&score) else -INFINITY
                    out[evaluations] = candidate
                    evaluations += 1
                self.settle(candidate)
        return levs[:evaluations]

    cdef void propose(self) noexcept nogil:
        """Make a move in the ledger, or none."""

    cdef void after_move(self, bint taken) noexcept nogil:
        self.finished = True

    cdef int first_changed(self) noexcept nogil:
        """The first thinning, counted from 0, that a tree joins or leaves in this move."""
        cdef int i, first = self.thinnings
        for i in range(self.ledger.length):
            first = _sooner(first, self.ledger.move[i].former)
            first = _sooner(first, self.ledger.digit[self.ledger.move[i].tree])
        return first - 1

    cdef bint keeps_later_limits(self, const Score* score) noexcept nogil:
        cdef int k
        for k in range(1, self.thinnings):
            if score.cut[k] > 0 and (
                score.standing[k] - score.cut[k] < self.least_kept
                or score.cut[k] > self.most_removed * score.standing[k]
            ):
                return False
        return True

    cdef void settle(self, double candidate) noexcept nogil:
        cdef Offer offer = Offer(self.lev, candidate, self.best_lev, self.uniform())
        cdef bint taken = self.acceptance.decide(offer)
        if taken:
            self.lev = candidate
            self.scorer.keep()
        else:
            self.ledger.undo()
        if candidate > self.best_lev:
            self.best_lev = candidate
            memcpy(&self._best_cut[0], self.ledger.digit, self.ledger.n_trees)
        self.after_move(taken)
        self.refusals = self.refusals + 1 if candidate == -INFINITY else 0
        self.finished |= self.refusals > self.most_refusals

    cdef void exchange(self, Py_ssize_t tree, Py_ssize_t partner) noexcept nogil:
        cdef unsigned char digit = self.ledger.digit[tree]
        self.ledger.change(tree, self.ledger.digit[partner])
        self.ledger.change(partner, digit)

    cdef double uniform(self) noexcept nogil:
        return uniform(&self.ledger.random_state)

    cdef Py_ssize_t any_from(self, Py_ssize_t first) noexcept nogil:
        """A random position in `trees`, from `first` on."""
        return first + below(&self.ledger.random_state, self.trees.shape[0] - first)

    cdef Py_ssize_t shuffled(self, Py_ssize_t position) noexcept nogil:
        """The tree at `position` of a sweep that is shuffled as it goes."""
        cdef Py_ssize_t other = self.any_from(position)
        self.trees[position], self.trees[other] = self.trees[other], self.trees[position]
        return self.trees[position]


cdef class HeroWalk(Walk):
    """Tries each tree in each other harvest, and then swaps its harvest with each neighbour's."""

    cdef bint shuffle, gained
    cdef Py_ssize_t position, sweeps_left, tree
    cdef int tried, first_digit

    def __init__(self, *walk, bint shuffle, Py_ssize_t max_sweeps, **options):
        super().__init__(*walk, **options)
        self.shuffle = shuffle
        self.sweeps_left = max_sweeps

    cdef void propose(self) noexcept nogil:
        cdef int others = self.thinnings
        cdef Py_ssize_t partner
        if self.tried == 0:
            self.tree = self.shuffled(self.position) if self.shuffle else self.trees[self.position]
            self.first_digit = self.ledger.digit[self.tree]
        if self.tried < others:
            self.ledger.change(self.tree, (self.first_digit + 1 + self.tried) % (others + 1))
            return
        partner = self.neighbours[self.tree, self.tried - others]
        if self.ledger.digit[partner] > self.ledger.digit[self.tree]:  # a pair once, not twice
            self.exchange(self.tree, partner)

    cdef void after_move(self, bint taken) noexcept nogil:
        self.gained |= taken
        self.tried = (self.tried + 1) % (self.thinnings + self.neighbours.shape[1])
        self.position += self.tried == 0
        if self.position == self.trees.shape[0]:
            self.sweeps_left -= 1
            self.finished = self.sweeps_left == 0 or not self.gained
            self.position, self.gained = 0, False


cdef class MonteCarloWalk(Walk):
    cdef bint with_replacement
    cdef double exchange_share, neighbour_share
    cdef long long move, moves

    def __init__(
        self,
        *walk,
        Acceptance acceptance not None,
        long long moves,
        bint with_replacement,
        double exchange_share,
        double neighbour_share=0,
        **options,
    ):
        super().__init__(*walk, **options)
        self.acceptance = acceptance
        self.moves = moves
        self.with_replacement = with_replacement
        self.exchange_share, self.neighbour_share = exchange_share, neighbour_share

    cdef void propose(self) noexcept nogil:
        cdef Py_ssize_t tree, partner = -1
        if self.with_replacement:
            tree = self.trees[self.any_from(0)]
        else:
            tree = self.shuffled(self.move % self.trees.shape[0])
        if self.neighbour_share and self.uniform() < self.neighbour_share:
            partner = self.unlike_neighbour(tree)
        elif self.uniform() < self.exchange_share:
            partner = self.unlike_tree(tree)
        if partner >= 0:
            self.exchange(tree, partner)
        else:
            self.ledger.change(
                tree,
                other_digit(&self.ledger.random_state, self.ledger.digit[tree], self.ledger.digits),
            )

    cdef Py_ssize_t unlike_neighbour(self, Py_ssize_t tree) noexcept nogil:
        """A random neighbour whose digit differs from this tree's, or -1 if there is none."""
        cdef Py_ssize_t place, chosen = -1, found = 0
        for place in range(self.neighbours.shape[1]):
            if self.ledger.digit[self.neighbours[tree, place]] != self.ledger.digit[tree]:
                found += 1
                if below(&self.ledger.random_state, found) == 0:
                    chosen = self.neighbours[tree, place]
        return chosen

    cdef Py_ssize_t unlike_tree(self, Py_ssize_t tree) noexcept nogil:
        """Like `unlike_neighbour`, but drawn from all `trees`."""
        cdef Py_ssize_t place, partner = tree
        for place in range(self.trees.shape[0]):
            if self.ledger.digit[self.trees[place]] != self.ledger.digit[tree]:
                while self.ledger.digit[partner] == self.ledger.digit[tree]:
                    partner = self.trees[self.any_from(0)]
                return partner
        return -1

    cdef void after_move(self, bint taken) noexcept nogil:
        self.move += 1
        self.finished = self.move == self.moves
