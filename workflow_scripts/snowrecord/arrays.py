"""The array type and the few operations on arrays that every floor needs."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Whole seasons are worked on this many cells at a time, which bounds memory on any grid.
# Not a power of two, whose strides would collide in the processor's cache.
CELLS_PER_CHUNK = 20_000
# In an array of whole bytes.
MISSING_BYTE = 127


class Readings(Protocol):
    """A value for each cell: an array, or a stand-in that reads only the cells asked for."""

    def __getitem__(self, cells: slice | Array, /) -> Array: ...


def chunks(count: int, size: int = CELLS_PER_CHUNK) -> Iterator[slice]:
    """Consecutive slices of at most `size` that cover `count` items."""
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def ratio(numerator: Any, denominator: Any) -> Array:
    """The quotient, missing where the denominator is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(denominator != 0, np.divide(numerator, denominator), np.nan)


def mean_of_known(values: Array, axis: int | None = None) -> Array:
    """Like `nanmean`, without its warning where nothing is known."""
    return ratio(np.nansum(values, axis=axis), np.isfinite(values).sum(axis=axis))


def window_sum(values: Array, reach: int, axis: int = 0) -> Array:
    """The sum of each element and `reach` more on either side; the ends have shorter windows."""
    values = np.moveaxis(values, axis, 0)
    running = np.concatenate([np.zeros_like(values[:1], float), np.cumsum(values, 0, float)])
    position = np.arange(len(values))
    first, beyond = np.maximum(position - reach, 0), np.minimum(position + reach + 1, len(values))
    return np.moveaxis(running[beyond] - running[first], 0, axis)


def window_any(happened: Array, reach: int) -> Array:
    """Whether it happened in each row or within `reach` rows of it."""
    near = happened.copy()
    for shift in range(1, reach + 1):
        near[shift:] |= happened[:-shift]
        near[:-shift] |= happened[shift:]
    return near


def window_mean(image: Array, reach: int) -> Array:
    """The mean of the known values in a square moving window."""

    def total(values: Array) -> Array:
        return window_sum(window_sum(values, reach, 0), reach, 1)

    return ratio(total(np.nan_to_num(image)), total(np.isfinite(image)))


def latest(happened: Array) -> Array:
    """For each day of (day, series) flags, the index of the last true day up to it, or -1."""
    index = np.arange(len(happened), dtype=np.int16)[:, None]
    return np.maximum.accumulate(np.where(happened, index, np.int16(-1)))


def last_true(happened: Array) -> Array:
    """For each series of (day, series) flags, the index of its last true day, or -1."""
    index = np.arange(len(happened), dtype=np.int16)[:, None]
    return np.where(happened, index, np.int16(-1)).max(axis=0).astype(int)


class Adjacent(NamedTuple):
    """(day, series) arrays."""

    value: Array
    """Missing if the series has no such report."""
    days_away: Array
    """Infinite if it has none."""


def adjacent_reports(values: Array) -> tuple[Adjacent, Adjacent]:
    """The last report before each day, and the first after it, from (day, series) values."""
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
