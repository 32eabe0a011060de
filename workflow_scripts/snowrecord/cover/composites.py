"""Maps of several days, which close the gaps between swaths."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.radiometer.seasons import months_of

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


class Compositor:
    """Takes a year's days in order, and keeps a composite of each period going."""

    def __init__(self, year: int, cell_count: int) -> None:
        self.running = {period: Composite(cell_count) for period in PERIODS}
        self.ending = {
            (period, beyond - 1): (position, first)
            for period in PERIODS
            for position, (first, beyond) in enumerate(spans(period, year))
        }
        self.snow_days = np.zeros(cell_count)

    def add(self, day: int, snow_cover: Array) -> Iterator[tuple[str, int, int, Composite]]:
        """Each composite that ends on this day, after its period, position and first day."""
        snow, observed = snow_cover == 1, np.isfinite(snow_cover)
        for period, composite in self.running.items():
            composite.add(snow, observed)
            if (period, day) in self.ending:
                position, first = self.ending[period, day]
                if period == "monthly":
                    self.snow_days += composite.snow_days_among(day + 1 - first)
                self.running[period] = Composite(len(snow_cover))
                yield period, position, first, composite


def cell_counts(snow_cover: Array) -> Array:
    """Of the cells with snow, of the unobserved, and of all. Those of bands add up."""
    snow, unobserved = np.count_nonzero(snow_cover == 1), np.count_nonzero(np.isnan(snow_cover))
    return np.array([snow, unobserved, len(snow_cover)])


def extent_km2(counts: Array, cell_area_km2: float) -> dict[str, float]:
    snow, unobserved, land = (counts * cell_area_km2).tolist()
    return {
        "snow_km2": snow if unobserved < land else np.nan,
        "unobserved_km2": unobserved,
        "land_km2": land,
    }
