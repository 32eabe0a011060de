"""Maps of several days, which close the gaps between swaths."""

from itertools import pairwise

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.seasons import months_of

PERIOD_DAYS = {"five-day": 5, "weekly": 7, "eight-day": 8}
PERIODS = (*PERIOD_DAYS, "monthly")
MIN_OBSERVATIONS_A_MONTH = 3


def spans(period: str, year: int) -> list[tuple[int, int]]:
    """First day and the day after the last, from 0. A short stub joins the last period."""
    months = months_of(year)
    if period == "monthly":
        starts = np.flatnonzero(np.diff(months, prepend=0)).tolist()
    else:
        starts = list(range(0, len(months) - PERIOD_DAYS[period] // 2, PERIOD_DAYS[period]))
    return list(pairwise([*starts, len(months)]))


class Composite:
    """Snow where at least half of the observed days had it; missing where none was observed."""

    def __init__(self, cell_count: int) -> None:
        self.snow_days = np.zeros(cell_count, np.int8)
        self.observed_days = np.zeros(cell_count, np.int8)

    def add(self, snow: Array, observed: Array) -> None:
        self.snow_days += snow
        self.observed_days += observed

    @property
    def snow_cover(self) -> Array:
        snow = 2 * self.snow_days >= self.observed_days
        return np.where(self.observed_days > 0, snow, np.float32(np.nan))

    def snow_days_among(self, length_days: int) -> Array:
        """The share of snow among the observed days, scaled up; missing if those are too few."""
        enough = self.observed_days >= MIN_OBSERVATIONS_A_MONTH
        return np.where(enough, length_days * ratio(self.snow_days, self.observed_days), np.nan)


def extent_km2(snow_cover: Array, cell_area_km2: float) -> dict[str, float]:
    unobserved = np.count_nonzero(np.isnan(snow_cover))
    snow = np.count_nonzero(snow_cover == 1) if unobserved < len(snow_cover) else np.nan
    return {
        "snow_km2": snow * cell_area_km2,
        "unobserved_km2": unobserved * cell_area_km2,
        "land_km2": len(snow_cover) * cell_area_km2,
    }
