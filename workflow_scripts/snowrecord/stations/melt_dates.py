"""The days on which each station's pack ended and its snow cleared, where the record shows it."""

import numpy as np

from snowrecord.arrays import Array, last_true
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS, SEASON_DAYS, melt_season
from snowrecord.stations.table import TRACE_MM, Reports, State
from snowrecord.winters import bridged, in_pack

ZERO_WITHIN_DAYS = 7
# Without a zero, the last snow must be thin enough to melt within so many days of measured thaw,
# and the station must report something on half of so many following days.
THIN_MM, MELTS_WITHIN_DAYS, SILENT_DAYS = 100, 4, 14
# If more could have fallen unreported in measured frost, the snow may have come back.
RETURNED_MM = 100
SILENCE_IN_A_PACK_DAYS = 7


def melt_dates(
    state: Array, possible_mm: Array, measured_c: Array, reports: Reports, start: Array
) -> tuple[Array, Array]:
    """The days of the year after each station's last snow of spring, and after its last pack.

    A date that is in doubt is missing. `start` is each station's `season_start`. The others are
    (day of year, station), with `possible_mm` from `judgement.possible_snow_mm`.
    """
    daily = state, possible_mm, measured_c, reports.reported, reports.melt_flag
    state, possible_mm, measured_c, reported, melt_flag = (
        melt_season(values, start, LONGEST_SEASON_DAYS) for values in daily
    )
    # Where a depth is reported, the possible one is that. A trace sets no date.
    snow = (state == State.SNOW) & (possible_mm > TRACE_MM)
    gone = (state <= State.BARE) & ~snow
    has_flags = np.isfinite(melt_flag).any(axis=0)

    def day_after(snow: Array, flagged_snow: Array) -> Array:
        by_depth = _day_by_depths(snow, gone, state, possible_mm, measured_c, reported)
        return np.where(has_flags, _day_by_flags(flagged_snow, melt_flag), by_depth) + start

    pack = _in_pack(snow, gone | (state == State.PROBABLY_BARE))
    flagged_pack = _in_pack(melt_flag == 0, melt_flag > 0)
    return day_after(snow, melt_flag == 0), day_after(pack, flagged_pack)


def _in_pack(snow: Array, bare: Array) -> Array:
    """Of (day, station) flags. A few days without a report do not break a pack."""
    known = np.select([snow, bare], [np.float32(1), np.float32(0)], np.float32(np.nan))
    return in_pack(bridged(known, SILENCE_IN_A_PACK_DAYS))


def _day_by_depths(
    snow: Array, gone: Array, state: Array, possible_mm: Array, measured_c: Array, reported: Array
) -> Array:
    """The day of the season after the last `snow`, if it was seen going. All are (day, station)."""
    last = _last_snow(snow)
    since = np.arange(len(state))[:, None] - last

    def following(days: int) -> Array:
        return (since > 0) & (since <= days)

    zero_follows = (gone & following(ZERO_WITHIN_DAYS)).any(axis=0)
    thin = possible_mm[last, np.arange(len(last))] <= THIN_MM
    melted_away = (state == State.PROBABLY_BARE) & (measured_c > 0) & following(MELTS_WITHIN_DAYS)
    still_reporting = (reported & following(SILENT_DAYS)).sum(axis=0) >= SILENT_DAYS / 2
    seen_going = zero_follows | (thin & melted_away.any(axis=0) & still_reporting)

    unreported_frost = (state == State.UNKNOWN) & (measured_c <= 0) & (since > 0)
    may_have_returned = (unreported_frost & (possible_mm > RETURNED_MM))[:SEASON_DAYS]
    dated = (last >= 0) & seen_going & ~may_have_returned.any(axis=0)
    return np.where(dated, last + 2, np.nan)


def _last_snow(snow: Array) -> Array:
    """In (day, station) flags: the last snow of 180 days, or of a pack that outlasts them."""
    last = last_true(snow[:SEASON_DAYS])
    for day in range(SEASON_DAYS, len(snow)):
        last[snow[day] & (day - last <= ZERO_WITHIN_DAYS)] = day
    return last


def _day_by_flags(snow: Array, melt_flag: Array) -> Array:
    """Takala et al. 2009: the last change of INTAS-SCCONE's flag from 0 to 1 or 2."""
    last = _last_snow(snow)
    since = np.arange(len(melt_flag))[:, None] - last
    melted = (melt_flag > 0) & (since > 0) & (since <= ZERO_WITHIN_DAYS)
    return np.where((last >= 0) & melted.any(axis=0), melted.argmax(axis=0) + 1, np.nan)
