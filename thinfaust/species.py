"""The eleven species that ORGANON NWO and SMC grow."""

from enum import IntEnum


class Species(IntEnum):
    """A species of the model. Its value is its FIA code."""

    DOUGLAS_FIR = 202
    GRAND_FIR = 17
    WESTERN_HEMLOCK = 263
    WESTERN_REDCEDAR = 242
    PACIFIC_YEW = 231
    PACIFIC_MADRONE = 361
    BIGLEAF_MAPLE = 312
    OREGON_WHITE_OAK = 815
    RED_ALDER = 351
    PACIFIC_DOGWOOD = 492
    WILLOW = 920

    @property
    def common_name(self) -> str:
        """The name as written in running text, such as "western hemlock"."""
        if self is Species.DOUGLAS_FIR:
            return "Douglas-fir"
        words = self.name.lower().replace("_", " ")
        return words.capitalize() if words.startswith(("pacific", "oregon")) else words


MAJOR_SPECIES = (Species.DOUGLAS_FIR, Species.GRAND_FIR, Species.WESTERN_HEMLOCK)
