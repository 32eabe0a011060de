"""The day on which each station's snow cleared, where the record shows it going."""

import numpy as np

from snowrecord.arrays import Array, latest
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS, SEASON_DAYS, melt_season
from snowrecord.stations.table import State

ZERO_WITHIN_DAYS = 7
# Without a zero, the last snow must be thin enough to melt within so many days of measured thaw,
# and the station must be heard from on half of so many following days.
THIN_MM, MELTS_WITHIN_DAYS, SILENT_DAYS = 100, 4, 14
# If more could have fallen unreported in measured frost, the snow may have come back.
RETURNED_MM = 100


def clearance_days(
    state: Array,
    possible_mm: Array,
    measured_c: Array,
    reported: Array,
    melt_flag: Array,
    start: Array,
) -> Array:
    """The day of the year after each station's last snow of spring; missing if it is in doubt.

    `start` is each station's `season_start`. The others are (day of year, station), with
    `possible_mm` from `silence.possible_snow_mm`.
    """
    state, possible_mm, measured_c, reported, melt_flag = (
        melt_season(daily, start, LONGEST_SEASON_DAYS).T
        for daily in (state, possible_mm, measured_c, reported, melt_flag)
    )
    last = _last_snow(state == State.SNOW)
    since = np.arange(state.shape[1]) - last[:, None]

    def following(days: int) -> Array:
        return (since > 0) & (since <= days)

    zero_follows = ((state == State.BARE) & following(ZERO_WITHIN_DAYS)).any(axis=1)
    thin = possible_mm[np.arange(len(last)), last] <= THIN_MM
    melted_away = (state == State.PROBABLY_BARE) & (measured_c > 0) & following(MELTS_WITHIN_DAYS)
    heard = (reported & following(SILENT_DAYS)).sum(axis=1) >= SILENT_DAYS / 2
    seen_going = zero_follows | (thin & melted_away.any(axis=1) & heard)

    unreported_frost = (state == State.UNKNOWN) & (measured_c <= 0) & (since > 0)
    may_have_returned = (unreported_frost & (possible_mm > RETURNED_MM))[:, :SEASON_DAYS]
    dated = (last >= 0) & seen_going & ~may_have_returned.any(axis=1)
    day = np.where(dated, last + 2, np.nan)

    has_flags = np.isfinite(melt_flag).any(axis=1)
    return np.where(has_flags, _day_by_flags(melt_flag), day) + start


def _last_snow(snow: Array) -> Array:
    """In (station, day) flags: the last snow of 180 days, or of a pack that outlasts them."""
    last = latest(snow[:, :SEASON_DAYS])[:, -1].astype(int)
    for day in range(SEASON_DAYS, snow.shape[1]):
        last[snow[:, day] & (day - last <= ZERO_WITHIN_DAYS)] = day
    return last


def _day_by_flags(melt_flag: Array) -> Array:
    """Takala et al. 2009: the last change of INTAS-SCCONE's flag from 0 to 1 or 2."""
    last = _last_snow(melt_flag == 0)
    since = np.arange(melt_flag.shape[1]) - last[:, None]
    melted = (melt_flag > 0) & (since > 0) & (since <= ZERO_WITHIN_DAYS)
    return np.where((last >= 0) & melted.any(axis=1), melted.argmax(axis=1) + 1, np.nan)
