"""Linear interpolation in time, as in Takala et al. 2009, section II-E."""

import numpy as np

from snowrecord.arrays import Array


def fill_gaps(series: Array, longest_days: int) -> Array:
    """(day, cell) series with their gaps of up to `longest_days` filled.

    Longer gaps, and both ends, stay missing. xarray's `interpolate_na` gives the same, but would
    add a tenth to the whole record's CPU time.
    """
    filled = series.copy()
    missing = np.isnan(filled)
    days_to_next = _days_to_next_observation(missing)
    step = np.full(series.shape[1], np.nan, series.dtype)
    for day in range(1, len(filled)):
        opening = np.flatnonzero(missing[day] & ~missing[day - 1])
        length = days_to_next[day, opening]
        after = filled[np.minimum(day + length, len(filled) - 1), opening]
        rise = np.where(length <= longest_days, after - filled[day - 1, opening], np.nan)
        step[opening] = rise / (length + 1)
        in_a_gap = np.flatnonzero(missing[day])
        filled[day, in_a_gap] = filled[day - 1, in_a_gap] + step[in_a_gap]
    return filled


def _days_to_next_observation(missing: Array) -> Array:
    """Zero on an observed day. The day after the last counts as observed."""
    days = missing.astype(np.int16)
    for day in range(len(days) - 2, -1, -1):
        days[day] *= days[day + 1] + 1
    return days
