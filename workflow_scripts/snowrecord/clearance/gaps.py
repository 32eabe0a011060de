"""Linear interpolation in time."""

import numpy as np

from snowrecord.arrays import Array, chunks

SERIES_PER_PASS = 2000  # so many stay in the processor's cache


def fill_gaps(series: Array, longest_days: int) -> Array:
    """Fill gaps of up to `longest_days`. Longer ones, and both ends, stay missing."""
    filled = series.copy(order="C")
    for part in chunks(len(filled), SERIES_PER_PASS):
        _bridge(filled[part].ravel(), series.shape[1], longest_days)
    return filled


def _bridge(flat: Array, days: int, longest_days: int) -> None:
    # All series are taken as one, and only its gaps are visited.
    first, beyond = (
        np.flatnonzero(np.diff(np.isnan(flat), prepend=False, append=False)).reshape(-1, 2).T
    )
    length = beyond - first
    day = first % days
    bridged = (length <= longest_days) & (day > 0) & (day + length < days)
    at, left = first[bridged], length[bridged]
    step = (flat[at + left] - flat[at - 1]) / (left + 1).astype(flat.dtype)
    while len(at):
        flat[at] = flat[at - 1] + step
        longer = np.flatnonzero(left > 1)
        at, left, step = at[longer] + 1, left[longer] - 1, step[longer]
