"""Clearance dates from snow depth: at stations, and in a climate model."""

import numpy as np

from snowrecord.arrays import Array, latest
from snowrecord.radiometer.seasons import melt_season, season_start
from snowrecord.stations.table import Stations

# The end of the snow must be pinned down to within so many days.
CONFIRM_WITHIN_DAYS = 7
# A station that never reports zero must be heard from on half of so many following days.
SILENT_DAYS = 14


def station_clearance_days(stations: Stations, year: int) -> Array:
    """The day of the year at each station; missing unless the record shows the snow going."""
    start = season_start(year, stations.latitude)
    depth_mm, flag, reported = (
        melt_season(daily, start).T
        for daily in (stations.snow_depth_mm, stations.melt_flag, stations.reported)
    )
    after, since = _after_last(depth_mm > 0)
    by_zero = ((depth_mm == 0) & (since > 0) & (since <= CONFIRM_WITHIN_DAYS)).any(axis=1)
    heard = (reported & (since > 0) & (since <= SILENT_DAYS)).sum(axis=1)
    by_silence = ~stations.reports_zero & (heard >= SILENT_DAYS / 2)
    day = np.where(by_zero | by_silence, after, np.nan)

    _, since = _after_last(flag == 0)
    melted = (flag > 0) & (since > 0) & (since <= CONFIRM_WITHIN_DAYS)
    by_flag = np.where(
        melted.any(axis=1) & (flag == 0).any(axis=1), melted.argmax(axis=1) + 1, np.nan
    )
    return np.where(np.isfinite(flag).any(axis=1), by_flag, day) + start


def model_clearance_days(amount_mm: Array, bare_below_mm: float) -> Array:
    """The day after the last snow in (cell, day) series, if that day is known to be bare."""
    after, since = _after_last(amount_mm > bare_below_mm)
    return np.where((np.isfinite(amount_mm) & (since == 1)).any(axis=1), after, np.nan)


def _after_last(snow: Array) -> tuple[Array, Array]:
    """The number of the day after the last snow, and each day's distance from that snow."""
    last = latest(snow)[:, -1]
    return np.where(last >= 0, last + 2, np.nan), np.arange(snow.shape[1]) - last[:, None]
