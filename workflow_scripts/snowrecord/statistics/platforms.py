"""The changes of platform within a record, at which every trend is tested for a step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array


class Eras(NamedTuple):
    """Runs of years under one platform."""

    number: Array
    """Of each year's era, from 0."""
    changes: list[str]
    """The platform that begins each era after the first."""

    @classmethod
    def of(cls, platforms: Sequence[str]) -> "Eras":
        """From each year's platform. "none", or one that has had its era, begins no new one."""
        seen: list[str] = []
        number = []
        for platform in platforms:
            if platform != "none" and platform not in seen:
                seen.append(platform)
            number.append(max(len(seen) - 1, 0))
        return cls(np.array(number), seen[1:])

    @property
    def statistics(self) -> list[str]:
        """The names of what a trend gains from them."""
        steps = [f"step_{p}{ending}" for p in self.changes for ending in ("", "_p_value")]
        return ["slope_with_steps", "lower_95_with_steps", "upper_95_with_steps", *steps]
