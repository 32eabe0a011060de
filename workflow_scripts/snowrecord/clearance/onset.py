"""The onset of melt: the first day of the final thaw on which the snow was wet."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.clearance import Onset, SeriesDating

# An earlier thaw is taken for a winter one, not for the start of spring.
LONGEST_MELT_DAYS = 60


def onset_in_series(
    difference_k: Array,
    observed: Array,
    clearance_day: Array,
    bare_k: Array,
    settings: SeriesDating,
) -> Array:
    """The first day on which a share of the snow signal has gone, and stays gone for a while.

    Wet snow hardly scatters. `difference_k` is 37V - 19V as (day, cell), and the signal is its
    distance below the cell's `bare_k`. Days count from 1 in the season.
    """
    dated = np.flatnonzero(np.isfinite(clearance_day))
    days = clearance_day[dated].astype(int) - np.arange(LONGEST_MELT_DAYS)[::-1, None]
    index = (days - 1).clip(0, len(difference_k) - 1)
    signals_k = np.where(index == days - 1, bare_k[dated] - difference_k[index, dated], np.nan)

    wet = np.zeros(days.shape, bool)
    strongest_k = previous_k = np.zeros(len(dated))
    for row, signal_k in enumerate(signals_k):
        had_snow = strongest_k >= settings.min_amplitude_k / 2
        wet[row] = had_snow & (signal_k < (1 - settings.onset_level) * strongest_k)
        # A lone spike sets no record.
        strongest_k = np.fmax(strongest_k, np.minimum(signal_k, previous_k))
        previous_k = np.where(np.isnan(signal_k), previous_k, signal_k)

    # One wet day may be a bad scan. All days after the clearance count as wet.
    onset, wet_in_a_row = clearance_day.copy(), np.full(len(dated), settings.onset_observations)
    for day, is_wet, seen in zip(days[::-1], wet[::-1], observed[index, dated][::-1], strict=True):
        wet_in_a_row = np.where(seen, (wet_in_a_row + 1) * is_wet, wet_in_a_row)
        lasting = is_wet & (wet_in_a_row >= settings.onset_observations)
        onset[dated[lasting]] = day[lasting]
    return onset


def onset_by_day_and_night(
    morning_37v_k: Array, evening_37v_k: Array, clearance_day: Array, min_day_night_k: float
) -> Array:
    """The first day of thaw by day and frost by night that another follows within four days.

    Both nodes' 37V are (day, cell). Days count from 1 in the season.
    """
    wet = evening_37v_k - morning_37v_k >= min_day_night_k
    again = np.zeros_like(wet)
    for lag in range(1, 5):
        again[:-lag] |= wet[lag:]
    day = np.arange(1, len(wet) + 1)[:, None]
    thaw = wet & again & (day <= clearance_day) & (day > clearance_day - LONGEST_MELT_DAYS)
    return np.where(thaw.any(axis=0), thaw.argmax(axis=0) + 1, np.nan)


def onset_from_both_nodes(
    morning_37v_k: Array,
    evening_37v_k: Array,
    clearance_day: Array,
    series_day: Array,
    settings: Onset,
) -> dict[str, Array]:
    """`onset_day` is the earlier of `series_day`, from `onset_in_series`, and `day_night_day`."""
    day_night_day = onset_by_day_and_night(
        morning_37v_k, evening_37v_k, clearance_day, settings.min_day_night_k
    )
    return {
        "onset_day": np.fmin(day_night_day, series_day),
        "series_day": series_day,
        "day_night_day": day_night_day,
    }
