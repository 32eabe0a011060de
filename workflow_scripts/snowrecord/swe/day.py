"""One day of snow depth: what a method is given, and what it gives back."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array


class SweFlag(IntEnum):
    ASSIMILATION = 0
    BACKGROUND = 1
    BACKGROUND_AS_UNOBSERVED = 2
    RADIOMETER_ALONE = 3
    CHANG_FORMULA = 4
    NO_SNOW_FOUND = 5
    SNOW_HAS_CLEARED = 6
    MOUNTAIN_OR_WATER = 7
    NOTHING_TO_GO_BY = 8
    NEURAL_NETWORK = 9


class Estimate(NamedTuple):
    """For each place of a scene; missing where the method cannot tell."""

    depth_m: Array
    std_m: Array
    """Of a point in the cell."""
    flag: Array
    background_m: Array | float = np.nan
    """What the stations give without the radiometer."""
    model_error_k: float = np.nan

    @classmethod
    def flagged(cls, depth_m: Array, std_m: Array, flag: Array | SweFlag) -> "Estimate":
        """With this flag wherever there is a depth."""
        return cls(depth_m, std_m, np.where(np.isnan(depth_m), SweFlag.NOTHING_TO_GO_BY, flag))

    def replaced(self, places: Array, other: "Estimate") -> "Estimate":
        """With another estimate, which is given for some of the places alone."""

        def joined(name: str) -> Array:
            values = np.array(np.broadcast_to(getattr(self, name), len(self.flag)))
            values[places] = getattr(other, name)
            return values

        depth_m, std_m, flag, background_m = map(joined, self._fields[:4])
        return Estimate(depth_m, std_m, flag, background_m, other.model_error_k)
