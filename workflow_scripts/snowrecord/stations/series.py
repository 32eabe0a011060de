"""What a station reported before and after each day."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array


class Adjacent(NamedTuple):
    """(day, station) arrays."""

    depth_mm: Array
    """Missing if the year has no such report."""
    days_away: Array
    """Infinite if it has none."""


def adjacent_reports(depth_mm: Array) -> tuple[Adjacent, Adjacent]:
    """The last report before each day, and the first after it, from (day, station) depths."""
    after = _previous_report(depth_mm[::-1])
    return _previous_report(depth_mm), Adjacent(after.depth_mm[::-1], after.days_away[::-1])


def _previous_report(depth_mm: Array) -> Adjacent:
    previous_mm = np.full(depth_mm.shape, np.nan, np.float32)
    days_away = np.full(depth_mm.shape, np.inf, np.float32)
    for day in range(1, len(depth_mm)):
        reported = np.isfinite(depth_mm[day - 1])
        previous_mm[day] = np.where(reported, depth_mm[day - 1], previous_mm[day - 1])
        days_away[day] = np.where(reported, 1, days_away[day - 1] + 1)
    return Adjacent(previous_mm, days_away)
