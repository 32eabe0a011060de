"""Clearance dates from a climate model's snow amount."""

import numpy as np

from snowrecord.arrays import Array, last_true


def model_clearance_days(amount_mm: Array, bare_below_mm: float) -> Array:
    """The day after the last snow in (day, cell) series, if that day is known to be bare."""
    last = last_true(amount_mm > bare_below_mm)
    day_after = np.arange(len(amount_mm))[:, None] == last + 1
    seen_bare = (np.isfinite(amount_mm) & day_after).any(axis=0)
    return np.where((last >= 0) & seen_bare, last + 2, np.nan)
