"""What every growth model is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from numpy.typing import ArrayLike

from thinfaust._arrays import Selection
from thinfaust.stand import Stand

Sizes = tuple[ArrayLike, ArrayLike, ArrayLike]


class GrowthModel(ABC):
    """How a stand grows. For a model of your own, subclass this and write `grow`.

    Equal input must give equal output, and the model must pickle, to reach worker processes. It is
    called from one thread at a time.

    Attributes:
        takes_over: "thinning" if ORGANON is to grow the stand to the first thinning, so that every
            model sells the same trees in it. "measurement" if this model does it all.
    """

    takes_over: str = "thinning"

    @abstractmethod
    def grow(
        self, stand: Stand, cut: Selection, thin_ages: tuple[int, ...], rotation: int
    ) -> Mapping[int, Sizes]:
        """The whole projection under one selection.

        Args:
            stand: At the age when the model takes over, with every height and crown ratio.
            cut: Shape (n_trees,). 0 keeps a record to the clearcut, and k cuts it in the k-th
                thinning. With one thinning these are booleans.
            thin_ages, rotation: The ages of the thinnings and of the clearcut, in years.

        Returns:
            For each of those ages, `(dbh_cm, height_m, trees_per_ha)` from before that age's
            harvest, each of shape (n_trees,) in the stand's order. Mortality lowers `trees_per_ha`,
            and nothing raises it. A record that is dead or was cut earlier has 0, and its size is
            ignored. Further ages may be given, for figures.
        """

    def describe(self) -> str:
        """What reports and errors call it."""
        return type(self).__name__
