"""A degree-day snowpack that builds, melts, holds water and refreezes."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import (
    LONGEST_SEASON_DAYS,
    SEASON_DAYS,
    melt_season,
    season_start,
)
from snowrecord.simulate.weather import SPIN_UP_DAYS

MELT_MM_PER_DEGREE, REFREEZE_MM_PER_DEGREE = 2.5, 1.5
HELD_WATER_SHARE = 0.04
DENSITY_G_CM3 = 0.24
# Thinner snow is a dusting, which no observer would call snow cover.
COVER_MM = 2


class Snowpack(NamedTuple):
    """(day of year, place) arrays."""

    temperature_c: Array
    swe_mm: Array
    water_mm: Array

    def clearance_day(self, year: int, latitude: Array) -> Array:
        """The first bare day after the spring's last snow, which may last into the summer."""
        start = season_start(year, latitude)
        covered = melt_season(self.swe_mm, start, LONGEST_SEASON_DAYS) > 0
        day = np.arange(len(covered))[:, None]
        last_snow = np.where(covered[:SEASON_DAYS], day[:SEASON_DAYS], -1).max(axis=0)
        bare_since = ~covered & (day > last_snow)
        cleared = (last_snow >= 0) & bare_since.any(axis=0)
        return np.where(cleared, start + bare_since.argmax(axis=0) + 1, np.nan)


def grow_snowpack(temperature_c: Array, precipitation_mm: Array) -> Snowpack:
    ice_mm, water_mm = np.zeros((2, temperature_c.shape[1]), np.float32)
    swe, water = np.empty((2, *temperature_c.shape), np.float32)
    for day, air_c in enumerate(temperature_c):
        ice_mm += precipitation_mm[day] * (air_c < 0)
        # The afternoon is warmer than the mean, so melt begins below freezing.
        thaw_c = air_c + 1
        melted_mm = np.where(
            thaw_c > 0,
            np.minimum(MELT_MM_PER_DEGREE * thaw_c, ice_mm),
            np.maximum(REFREEZE_MM_PER_DEGREE * thaw_c, -water_mm),
        )
        ice_mm -= melted_mm
        water_mm = np.minimum(water_mm + melted_mm, HELD_WATER_SHARE * ice_mm)
        swe[day], water[day] = (ice_mm + water_mm) * (ice_mm >= COVER_MM), water_mm
    return Snowpack(*(daily[SPIN_UP_DAYS:] for daily in (temperature_c, swe, water)))
