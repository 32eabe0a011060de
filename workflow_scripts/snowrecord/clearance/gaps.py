"""Linear interpolation in time, as in Takala et al. 2009, section II-E."""

import numpy as np
from numba import njit

from snowrecord.arrays import Array


@njit(cache=True)
def fill_gaps(series: Array, longest_days: int) -> Array:
    """(cell, day) series with their gaps of up to `longest_days` filled.

    Longer gaps, and both ends, stay missing. xarray's `interpolate_na` gives the same, but would
    add a tenth to the whole record's time.
    """
    filled = series.copy()
    for values in filled:
        before = -1
        for day in range(len(values)):
            if np.isnan(values[day]):
                continue
            length = day - before - 1
            if before >= 0 and length <= longest_days:
                step = (values[day] - values[before]) / np.float32(length + 1)
                for missing in range(before + 1, day):
                    values[missing] = values[missing - 1] + step
            before = day
    return filled
