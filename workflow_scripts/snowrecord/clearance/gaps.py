"""Linear interpolation in time. Plain numpy: loading a compiler would take a job far longer."""

import numpy as np

from snowrecord.arrays import Array, chunks

SERIES_PER_PASS = 500  # so many stay in the processor's cache


def fill_gaps(series: Array, longest_days: int) -> Array:
    """Fill gaps of up to `longest_days`. Longer ones, and both ends, stay missing."""
    filled = np.empty(series.shape, series.dtype)
    for part in chunks(len(series), SERIES_PER_PASS):
        filled[part] = series[part]
        _bridge(filled[part], longest_days)
    return filled


def _bridge(series: Array, longest_days: int) -> None:
    # All series are taken as one, and only its gaps are visited.
    flat, missing = series.ravel(), np.isnan(series)
    # A gap at either end is cut one day short, so it borders on a missing value and stays missing.
    missing[:, 0] = missing[:, -1] = False
    missing = missing.ravel()
    before, last = np.flatnonzero(missing[1:] != missing[:-1]).reshape(-1, 2).T.copy()
    length, value = last - before, flat.take(before)
    step = (flat[1:].take(last) - value) / (length + 1).astype(flat.dtype)
    step[length > longest_days] = np.nan
    for day in range(1, longest_days + 1):
        value += step
        flat[day:][before] = value
        longer = np.flatnonzero(length > day)
        if not len(longer):
            break
        before, length, value, step = (a.take(longer) for a in (before, length, value, step))
