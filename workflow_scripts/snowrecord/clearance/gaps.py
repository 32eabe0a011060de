"""Linear interpolation in time."""

import numpy as np
from numba import njit

from snowrecord.arrays import Array


@njit(cache=True)
def fill_gaps(series: Array, longest_days: int) -> Array:
    """Fill gaps of up to `longest_days`. Longer ones, and both ends, stay missing."""
    filled = series.copy()
    for row in filled:
        last = -1
        for day in range(len(row)):
            if np.isnan(row[day]):
                continue
            if last >= 0 and 1 < day - last <= longest_days + 1:
                step = (row[day] - row[last]) / (day - last)
                for between in range(last + 1, day):
                    row[between] = row[last] + step * (between - last)
            last = day
    return filled
