"""The one rule for missing data: what is missing must be a small part of the whole.

A year's value needs enough days of its period, which must have ended, and a trend needs most of its
years. A total needs most of the snow that its area usually holds, which is not most of its land:
the tropics may be unknown, and Siberia may not.
"""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.settings.trends import Regression

MAX_UNKNOWN_SHARE = 0.1
ZONE_DEG = 2


class Period(NamedTuple):
    """The months in which a cell must have been seen, if its year is to have a value."""

    months: tuple[int, ...]
    """In the north, where 1 is January. In the south they are half a year later."""
    min_days: int
    """In each of them."""
    until_month: int = 0
    """The input must last to the end of this month, which is by default the last of them."""

    def has_ended(self, year: int, last_day: date, latitude: Array) -> Array:
        """For each cell, whether the period was over by the `last_day` with input."""
        northern = self.until_month or max(self.months, default=0)
        month = np.where(latitude < 0, min(northern + 6, 12), northern)
        day_after = last_day if last_day == date.max else last_day + timedelta(1)
        return np.asarray(12 * year + month < 12 * day_after.year + day_after.month)

    def months_at(self, latitude: Array) -> Array:
        """Each cell's own months, as (month, cell)."""
        northern = np.array(self.months, int)[:, None]
        return np.where(latitude < 0, (northern + 5) % 12 + 1, northern)

    def was_seen(self, known_days: Array, latitude: Array) -> Array:
        """For each cell, from its number of days with a value, as (month of the year, cell)."""
        in_period = np.take_along_axis(known_days, self.months_at(latitude) - 1, axis=0)
        return np.asarray((in_period >= self.min_days).all(axis=0))


def years_needed(year_count: int, settings: Regression) -> int:
    """For the trend of a series that could have had a value in so many years."""
    return max(settings.min_years, math.ceil(settings.min_year_share * year_count))


def usual_amount(mean: Array, latitude: Array) -> Array:
    """What each cell usually holds: its own `mean`, or where that is unknown, its latitude's.

    A latitude without any known cell takes after the nearest ones. If nothing is known, so is this.
    """
    known = np.isfinite(mean)
    if known.all() or not known.any():
        return mean
    zone = ((latitude + 90) / ZONE_DEG).astype(int)
    cells = np.bincount(zone[known])
    sampled = np.flatnonzero(cells)
    zonal_mean = np.bincount(zone[known], mean[known])[sampled] / cells[sampled]
    return np.where(known, mean, np.interp(zone, sampled, zonal_mean))


def usual_of_years(maps: Iterable[Array], latitude: Array) -> Array:
    """The `usual_amount`, by each cell's mean over the years in which it is known."""
    summed, year_count = np.zeros((2, len(latitude)))
    for values in maps:
        summed += np.nan_to_num(values)
        year_count += np.isfinite(values)
    return usual_amount(ratio(summed, year_count), latitude)


def total(values: Array, usual: Array) -> tuple[float, float]:
    """The sum of the known cells, and the `usual_amount` of the others.

    The sum is missing if those others would hold too large a share of the whole.
    """
    known = np.isfinite(values)
    known_sum, unknown_sum = values[known].sum(dtype=float), usual[~known].sum(dtype=float)
    unknown_share = ratio(unknown_sum, max(usual.sum(dtype=float), known_sum + unknown_sum))
    enough = known.any() and not unknown_share > MAX_UNKNOWN_SHARE
    return known_sum if enough else np.nan, unknown_sum
