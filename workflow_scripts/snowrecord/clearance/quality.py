"""Why a cell has, or lacks, a clearance date."""

from enum import IntEnum
from typing import Any

import numpy as np

from snowrecord.arrays import Array

# Without a look at the end of the season there is no telling what bare ground looks like.
MUST_SEE_LAST_DAYS = 30
UNSPOILT_AFTER_DAYS = 14


class Quality(IntEnum):
    GOOD = 0
    TOO_FEW_OBSERVATIONS = 1
    NO_SEASONAL_SNOW = 2
    SNOW_NEVER_CLEARS = 3
    CLEARED_IN_A_GAP = 4
    TOO_NEAR_THE_END = 5
    MUCH_LAKE = 6
    """It has a date, which may be that of the lake's ice."""
    FAILING_CHANNEL = 7
    """A channel drifted or was noisy in the season, so its date is not given."""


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


def without_spoilt_dates(
    dates: dict[str, Array], first_day: Array, last_day: Array, season_days: int
) -> dict[str, Array]:
    """For a channel that failed between two days of each cell's season, which count from 1.

    Any later day can move a date, since summer sets the level of bare ground.
    """
    in_season = (last_day >= 1) & (first_day <= season_days)
    spoilt = in_season & ~(dates["clearance_day"] > last_day + UNSPOILT_AFTER_DAYS)
    flag = int(Quality.FAILING_CHANNEL)
    return {
        name: np.where(spoilt, flag if name == "quality" else np.nan, values)
        for name, values in dates.items()
    }
