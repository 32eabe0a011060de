"""Why a cell has, or lacks, a clearance date."""

from enum import IntEnum
from typing import Any

import numpy as np

from snowrecord.arrays import Array

# Without a look at the end of the season there is no telling what bare ground looks like.
MUST_SEE_LAST_DAYS = 30


class Quality(IntEnum):
    GOOD = 0
    TOO_FEW_OBSERVATIONS = 1
    NO_SEASONAL_SNOW = 2
    SNOW_NEVER_CLEARS = 3
    CLEARED_IN_A_GAP = 4
    TOO_NEAR_THE_END = 5
    MUCH_LAKE = 6
    """It has a date, which may be that of the lake's ice."""


def first_that_holds(*causes: tuple[Any, Quality]) -> Array:
    """For each cell, the flag of the first condition that is true there; otherwise `GOOD`."""
    conditions = [condition for condition, _ in causes]
    flags = [int(flag) for _, flag in causes]
    return np.select(conditions, flags, int(Quality.GOOD))


def with_lakes_flagged(
    dates: dict[str, Array], water_fraction: Array, max_water_fraction: float
) -> dict[str, Array]:
    """Open water raises 37V - 19V as bare ground does, and its ice goes weeks after the snow."""
    doubtful = (dates["quality"] == Quality.GOOD) & (water_fraction > max_water_fraction)
    return dates | {"quality": np.where(doubtful, int(Quality.MUCH_LAKE), dates["quality"])}
