"""Each winter's greatest snow water equivalent, and its day."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.swe.mass import MIN_DAYS_IN_MARCH
from snowrecord.winters import first_day

# With too few days in any of these, the peak may have gone unseen.
NORTHERN_MONTHS, SOUTHERN_MONTHS = (1, 2, 3, 4), (7, 8, 9, 10)
LAST_NORTHERN_MONTH = 7


class WinterPeak:
    """Of some places. Give it each day from 1 August of the year before to 31 December."""

    def __init__(self, latitude: Array) -> None:
        self.southern = latitude < 0
        self.swe_mm = np.zeros(len(latitude), np.float32)
        self.day = np.full(len(latitude), np.nan, np.float32)
        self.known_days = np.zeros((13, len(latitude)), np.int8)  # by month, from 1

    def add_day(self, day: int, month: int, swe_mm: Array) -> None:
        """`day` is 1 on 1 January of the year in which the winter ends."""
        in_own_year = day >= first_day(southern=True)
        in_north = not in_own_year or month <= LAST_NORTHERN_MONTH
        in_winter = np.where(self.southern, in_own_year, in_north)
        higher = in_winter & (swe_mm > self.swe_mm)
        self.swe_mm[higher], self.day[higher] = swe_mm[higher], day
        self.known_days[month] += in_winter & np.isfinite(swe_mm)

    def maps(self) -> dict[str, Array]:
        """`peak_swe` in mm and `peak_day`. A winter without snow has a peak of 0, and no day."""
        north, south = (
            self.known_days[list(months)].min(axis=0)
            for months in (NORTHERN_MONTHS, SOUTHERN_MONTHS)
        )
        seen = np.where(self.southern, south, north) >= MIN_DAYS_IN_MARCH
        return {
            "peak_swe": np.where(seen, self.swe_mm, np.nan),
            "peak_day": np.where(seen, self.day, np.nan),
        }
