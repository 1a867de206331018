"""Growth models that a user could have written."""

from dataclasses import dataclass, field

import numpy as np

import thinfaust as tf


@dataclass(frozen=True)
class Crowded(tf.GrowthModel):
    """Shares no equation with ORGANON: trees thicken and survive by the stand's basal area."""

    vigour: float = 0.9
    calls: list = field(default_factory=list, compare=False, repr=False)

    def grow(self, stand, cut, thin_ages, rotation):
        self.calls.append(cut.tobytes())
        dbh, height, trees = stand.dbh_cm, stand.height_m, stand.trees_per_ha
        sizes = {}
        for age in range(stand.age, rotation + 1, 5):
            sizes[age] = dbh, height, trees
            if age in thin_ages:
                trees = trees * (cut != thin_ages.index(age) + 1)
            basal_area = np.pi * np.sum(trees * (dbh / 200) ** 2)
            trees = trees * np.exp(-basal_area / 60 / dbh)
            dbh = dbh + self.vigour * np.sqrt(dbh) * np.exp(-basal_area / 70)
            height = height + 0.09 * (60 - height)
        return sizes


class FromMeasurement(Crowded):
    takes_over = "measurement"


@dataclass(frozen=True)
class Wrapped(tf.GrowthModel):
    """The NumPy ORGANON, behind the interface."""

    inner: tf.Organon = field(default_factory=tf.Organon)
    takes_over: str = "thinning"

    def grow(self, stand, cut, thin_ages, rotation):
        return self.inner.grow(stand, cut, thin_ages, rotation)
