"""Years and melt seasons, and which days and channels each kind of cube holds."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.sensors import CHANNELS

SEASON_DAYS = 180
# To the end of August. In the south a season ends with the year at the latest.
LONGEST_SEASON_DAYS = 243


class CubeKind(NamedTuple):
    channels: tuple[str, ...]
    whole_year: bool


# Each use has its own cube, so it fetches no more than it needs and no other use makes it stale.
CUBES = {
    "spring": CubeKind(("19V", "37V"), whole_year=False),
    "thaw": CubeKind(("19V", "19H", "22V", "37V", "37H"), whole_year=False),
    "cover": CubeKind(CHANNELS, whole_year=True),
}


def day_of_year(day: date) -> int:
    return day.toordinal() - date(day.year, 1, 1).toordinal() + 1


def days_of(year: int) -> list[date]:
    return [date(year, 1, 1) + timedelta(n) for n in range(day_of_year(date(year, 12, 31)))]


def months_of(year: int) -> Array:
    """The month, from 1, of each day."""
    return np.array([day.month for day in days_of(year)])


def season_start(year: int, latitude: Array | float) -> Array:
    """Days from 1 January to the start of the melt season, which is 1 July in the south."""
    return np.where(np.asarray(latitude) < 0, day_of_year(date(year, 7, 1)) - 1, 0)


def melt_season(daily: Array, start: Array, length: int = SEASON_DAYS) -> Array:
    """Each column's own season, out of a (day of year, column) array.

    A southern season that outlasts the year is padded with its last day.
    """
    if not start.any():
        return daily[:length]
    southern = daily[np.arange(start.max(), start.max() + length).clip(max=len(daily) - 1)]
    return np.where(start > 0, southern, daily[:length])


def cube_days(cube: str, year: int, south: float, north: float) -> list[date]:
    """The days that a cube needs, for a region between two latitudes."""
    days = days_of(year)
    if CUBES[cube].whole_year:
        return days
    starts = np.unique(season_start(year, np.array([south, north - 1e-9])))
    return [day for start in starts for day in days[start : start + SEASON_DAYS]]


def complete_from(year: int) -> date:
    """The day whose downloads of a year count as fresh: providers add to it for a month more."""
    return min(date.today(), date(year + 1, 2, 1))
