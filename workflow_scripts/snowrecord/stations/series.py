"""What a station reported before and after each day."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array


class Adjacent(NamedTuple):
    """(day, station) arrays."""

    value: Array
    """Missing if the year has no such report."""
    days_away: Array
    """Infinite if it has none."""


def adjacent_reports(values: Array) -> tuple[Adjacent, Adjacent]:
    """The last report before each day, and the first after it, from (day, station) values."""
    after = _previous_report(values[::-1])
    return _previous_report(values), Adjacent(after.value[::-1], after.days_away[::-1])


def _previous_report(values: Array) -> Adjacent:
    previous = np.full(values.shape, np.nan, np.float32)
    days_away = np.full(values.shape, np.inf, np.float32)
    for day in range(1, len(values)):
        reported = np.isfinite(values[day - 1])
        previous[day] = np.where(reported, values[day - 1], previous[day - 1])
        days_away[day] = np.where(reported, 1, days_away[day - 1] + 1)
    return Adjacent(previous, days_away)
