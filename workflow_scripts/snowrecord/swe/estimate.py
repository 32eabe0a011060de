"""What a method of retrieval gives back for a day."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.swe.flags import SweFlag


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
