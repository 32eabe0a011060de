"""Winters, their packs and their snow season, in daily series of cells or stations.

A winter runs from summer to summer, and is named for the year in which it ends. In the north it
begins on 1 August of the year before. In the south it is the calendar year.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from snowrecord.arrays import Array, adjacent_reports, chunks

AUTUMN_DAYS = 153  # from 1 August to 31 December


def first_day(southern: bool) -> int:
    """The number of a winter's first day, where 1 is 1 January of the year in which it ends."""
    return 1 if southern else 1 - AUTUMN_DAYS


def winter_of(daily: Array, southern: bool) -> Array:
    """From (day, series) values that run from 1 August of the year before to 31 December."""
    return daily[AUTUMN_DAYS:] if southern else daily[:-AUTUMN_DAYS]


def hemispheres(latitude: Array) -> list[tuple[bool, Array]]:
    """For each hemisphere that has any of the places: whether it is southern, and which."""
    places = [(False, np.flatnonzero(latitude >= 0)), (True, np.flatnonzero(latitude < 0))]
    return [(southern, which) for southern, which in places if len(which)]


# --- The snow season of daily series, be they a cell's or a station's.
#
# A pack is at least seven days of snow in a row. Arrays are (day, series), of 1, 0 or missing.

PACK_DAYS = 7
# Enough for the record's longest outages, of which the filled cover leaves under six weeks.
LONGEST_GAP_IN_COVER_DAYS = 45


class SeasonQuality(IntEnum):
    GOOD = 0
    BRIDGED_A_GAP = 1
    NO_PACK = 2
    SNOW_NEVER_CLEARS = 3
    START_NOT_OBSERVED = 4
    END_NOT_OBSERVED = 5
    TOO_FEW_OBSERVATIONS = 6


class Season(NamedTuple):
    """For each series; missing where unknown."""

    start_day: Array
    """The first day of the first pack."""
    end_day: Array
    """The day after the last pack."""
    duration_days: Array
    """From the one to the other, with any bare days between; 0 without a pack."""
    snow_days: Array
    """All days with snow, in a pack or not."""
    quality: Array


def in_pack(snow: Array) -> Array:
    """Whether each day belongs to a pack."""
    middle_of_a_week = minimum_filter1d(snow == 1, PACK_DAYS, axis=0, mode="constant")
    return maximum_filter1d(middle_of_a_week, PACK_DAYS, axis=0, mode="constant")


def bridged(snow: Array, longest_days: int) -> Array:
    """A gap of at most so many days is like the days on either side of it, if those agree.

    One at either end of the series is like the one day beside it, if that is bare.
    """
    gappy = np.flatnonzero(np.isnan(snow).any(axis=0))
    # A bare day beyond either end closes the gaps there.
    padded = np.pad(snow[:, gappy], ((1, 1), (0, 0)))
    before, after = adjacent_reports(padded)
    short = before.days_away + after.days_away - 1 <= longest_days
    fills = np.isnan(padded) & short & (before.value == after.value)
    result = snow.copy()
    result[:, gappy] = np.where(fills, before.value, padded)[1:-1]
    return result


def snow_season(snow: Array, first_day: int, longest_gap_days: int) -> Season:
    """Of one winter, from one summer to the next. `first_day` is the number of its first row."""
    has_gaps = np.isnan(snow).any(axis=0)
    snow = bridged(snow, longest_gap_days)
    pack, unknown = in_pack(snow), np.isnan(snow)
    has_pack = pack.any(axis=0)
    first, beyond = pack.argmax(axis=0), len(snow) - pack[::-1].argmax(axis=0)

    # A gap before the first pack, or after the last, may hide another.
    day = np.arange(len(snow))[:, None]
    start_hidden = (unknown & (day < first)).any(axis=0)
    end_hidden = (unknown & (day >= beyond)).any(axis=0)
    incomplete = unknown.any(axis=0)
    start_day = np.where(has_pack & ~start_hidden & ~pack[0], first + first_day, np.nan)
    end_day = np.where(has_pack & ~end_hidden & ~pack[-1], beyond + first_day, np.nan)

    no_pack = ~has_pack & ~incomplete
    qualities = {
        SeasonQuality.NO_PACK: no_pack,
        SeasonQuality.TOO_FEW_OBSERVATIONS: ~has_pack | (start_hidden & end_hidden),
        SeasonQuality.START_NOT_OBSERVED: start_hidden,
        SeasonQuality.END_NOT_OBSERVED: end_hidden,
        SeasonQuality.SNOW_NEVER_CLEARS: pack[0] | pack[-1],
        SeasonQuality.BRIDGED_A_GAP: has_gaps,
    }
    return Season(
        start_day,
        end_day,
        duration_days=np.where(no_pack, 0, end_day - start_day),
        snow_days=np.where(incomplete, np.nan, (snow == 1).sum(axis=0)),
        quality=np.select(list(qualities.values()), list(map(int, qualities)), SeasonQuality.GOOD),
    )


def seasons_of_cells(snow_cover: Array, latitude: Array) -> Season:
    """From (day, cell) cover that runs from 1 August of the year before to 31 December."""
    values = np.empty((len(Season._fields), len(latitude)))
    for southern, cells in hemispheres(latitude):
        for part in chunks(len(cells)):
            snow = winter_of(snow_cover, southern).take(cells[part], axis=1).astype(np.float32)
            season = snow_season(snow, first_day(southern), LONGEST_GAP_IN_COVER_DAYS)
            values[:, cells[part]] = season
    return Season(*values)
