"""How a walk learns what a move is worth, whatever grows the stand."""

cimport cython


cdef class Scorer:
    """Scores the moves of one walk. The kernel's is in simulator.pyx."""

    cdef int score(self, const unsigned char* cut, int first_changed, Score* out) except -1 nogil:
        """Score `cut`, which matches the present selection in thinnings before `first_changed`."""
        raise NotImplementedError

    cdef void keep(self) noexcept nogil:
        """The selection that was scored last becomes the present one."""


@cython.auto_pickle(False)
cdef class PythonScorer(Scorer):
    cdef object evaluate, batch

    def __init__(self, evaluate, cut):
        self.evaluate, self.batch = evaluate, cut.reshape(1, -1)

    cdef int score(self, const unsigned char* cut, int first_changed, Score* out) except -1 nogil:
        with gil:
            found = self.evaluate(self.batch)
            out.lev = found.levs[0]
            for k, (standing, taken) in enumerate(found.basal_areas[0]):
                out.standing[k], out.cut[k] = standing, taken
        return 0
