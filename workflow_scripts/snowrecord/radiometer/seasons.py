"""Years and melt seasons, and which days and channels each kind of cube holds."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.sensors import CHANNELS

SEASON_DAYS = 180
# To the end of August. In the south a season ends with the year at the latest.
LONGEST_SEASON_DAYS = 243


SPRING_CHANNELS = ("19V", "37V")


class CubeKind(NamedTuple):
    """The channels that it holds in the melt season, and on the other days."""

    in_season: tuple[str, ...]
    out_of_season: tuple[str, ...] = ()

    @property
    def channels(self) -> tuple[str, ...]:
        return self.out_of_season or self.in_season


# `spring` and `rest` together hold every channel of every day once. So no file is gridded twice,
# clearance fetches no more than it needs, and adding a product makes no other stale.
CUBES = {
    "spring": CubeKind(SPRING_CHANNELS),
    "rest": CubeKind(tuple(c for c in CHANNELS if c not in SPRING_CHANNELS), CHANNELS),
    "thaw": CubeKind(("19V", "19H", "22V", "37V", "37H")),
}
# The cubes that each use reads.
USES = {"spring": ["spring"], "thaw": ["thaw"], "cover": ["spring", "rest"]}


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

    Where a southern season outlasts the year, numbers are missing and flags stay as they were.
    """
    if not start.any():
        return daily[:length]
    days = np.arange(start.max(), start.max() + length)
    southern = daily[days.clip(max=len(daily) - 1)]
    if daily.dtype.kind == "f":
        southern[days >= len(daily)] = np.nan
    return np.where(start > 0, southern, daily[:length])


def cube_channels(cube: str, year: int, south: float, north: float) -> dict[date, tuple[str, ...]]:
    """The days that a cube needs for a region between two latitudes, with each day's channels."""
    days, kind = days_of(year), CUBES[cube]
    starts = np.unique(season_start(year, np.array([south, north - 1e-9])))
    season = {day for start in starts for day in days[start : start + LONGEST_SEASON_DAYS]}
    wanted = {day: kind.in_season if day in season else kind.out_of_season for day in days}
    return {day: channels for day, channels in wanted.items() if channels}


def complete_from(year: int) -> date:
    """The day whose downloads of a year count as fresh: providers add to it for a month more."""
    return min(date.today(), date(year + 1, 2, 1))
