"""Clearance dates from a climate model's snow amount."""

import numpy as np

from snowrecord.arrays import Array, latest


def model_clearance_days(amount_mm: Array, bare_below_mm: float) -> Array:
    """The day after the last snow in (cell, day) series, if that day is known to be bare."""
    last = latest(amount_mm > bare_below_mm)[:, -1]
    day_after = np.arange(amount_mm.shape[1]) == last[:, None] + 1
    seen_bare = (np.isfinite(amount_mm) & day_after).any(axis=1)
    return np.where((last >= 0) & seen_bare, last + 2, np.nan)
