"""What is usual on each day of the calendar, and how a day ranks against other years.

Arrays are (series, year, day), with 366 days in every year. A common year has no value on 29
February. Few years have that day, so it is judged by the 28th.
"""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio

MIN_NORMAL_YEARS = 10
CALENDAR_DAYS, LEAP_DAY = 366, 59  # counted from 0


class Normals(NamedTuple):
    """Both are missing where fewer than `MIN_NORMAL_YEARS` have a value."""

    mean: Array
    """(series, day)"""
    percentile: Array
    """(series, year, day): how many in a hundred normal years had less. Equal ones count half."""


def calendar_days(dates: Array) -> Array:
    """Where each datetime64[D] lies among the 366 days."""
    year = dates.astype("M8[Y]")
    day = (dates - year).astype(int)
    is_common = ((year + 1).astype("M8[D]") - year).astype(int) < CALENDAR_DAYS
    return day + (is_common & (day >= LEAP_DAY))


def sample_of(values: Array, years: Array) -> Array:
    """The values of the `years` that are true, by which each day is judged."""
    sample = values[:, years]
    sample[..., LEAP_DAY] = sample[..., LEAP_DAY - 1]
    return sample


def normals(values: Array, is_normal: Array) -> Normals:
    """`is_normal` is true for the years that make the normal."""
    sample = sample_of(values, is_normal)
    count = np.isfinite(sample).sum(axis=1)
    count[count < MIN_NORMAL_YEARS] = 0
    # The years that had less, minus those that had more.
    balance = np.zeros(values.shape, np.int8)
    for year in range(sample.shape[1] if count.any() else 0):
        balance += sample[:, year, None] < values
        balance -= sample[:, year, None] > values
    percentile = 50 + balance * ratio(50, count).astype(np.float32)[:, None]
    percentile[np.isnan(values)] = np.nan
    return Normals(ratio(np.nansum(sample, axis=1, dtype=float), count), percentile)


def why_no_normals(year_count: int, span: tuple[int, int] | None) -> str:
    """A sentence for the user; empty if the complete years within the `span` are enough."""
    if year_count >= MIN_NORMAL_YEARS:
        return ""
    within = " in the normal years {}–{}".format(*span) if span else ""
    return (
        f"Normals and percentiles are missing: they need {MIN_NORMAL_YEARS} complete years of SWE, "
        f"and the record has {year_count}{within}."
    )
