from collections.abc import Sequence

from numpy.typing import ArrayLike

class DiversityPool:
    """A member's contribution is its Hamming distance to its nearest neighbour.

    A child competes with the members of lower merit. It replaces the one that contributes least if
    it would contribute more, and otherwise the worst.
    """

    def __init__(
        self, members: Sequence[ArrayLike], merits: Sequence[tuple[float, ...]]
    ) -> None: ...
    def admit(self, child: ArrayLike, merit: tuple[float, ...]) -> int | None:
        """The place of the member that the child replaces, or None if it is turned away."""
