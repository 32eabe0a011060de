"""The winter and summer levels of each series, and its noise.

Ranks are found by counting, not sorting, and on integers that order as the floats do. The
compiler vectorises that.
"""

from typing import Any

import numpy as np
from numba import njit

from snowrecord.arrays import Array

WINTER_QUANTILE = 0.1
SUMMER_DAYS, SUMMER_OBSERVATIONS = 20, 5
# Buffers hold whole vectors of the processor, filled up with a key that ranks last.
LANES, ABSENT, NO_STEP = 32, np.int32(2**31 - 1), np.int64(2**63 - 1)


@njit(cache=True, error_model="numpy")
def levels(series: Array, observed: Array, min_amplitude_k: float) -> Array:
    """The count of observations, their low quantile, the last weeks' median, and its noise.

    The noise is left missing where the amplitude is too small for it to matter.
    """
    length, bits = series.shape[1], series.view(np.int32)
    result = np.full((4, len(series)), np.nan)
    keys = np.full(-(-length // LANES) * LANES, ABSENT)
    recent, steps = np.empty(LANES, np.int32), np.empty(LANES, np.int64)
    for cell in range(len(series)):
        count = np.int32(0)
        for day in range(length):
            key, seen = _flipped(bits[cell, day]), observed[cell, day]
            keys[day], count = key if seen else ABSENT, np.int32(count + seen)
        result[0, cell] = count
        if count <= SUMMER_OBSERVATIONS:
            continue
        winter = _kelvin(_ranked(keys, int(WINTER_QUANTILE * count), ABSENT)[0])
        size = _last_weeks(keys, count, recent, steps)
        lower, upper = _ranked(recent, (size - 1) // 2, ABSENT)
        level = (_kelvin(lower) + _kelvin(lower if size % 2 else upper)) / 2
        a, b, c = recent[0], recent[1], recent[2]
        latest = _kelvin(max(min(a, b), min(max(a, b), c)))
        if latest - level > 0.3 * (latest - winter):  # the snow went only in those last weeks
            level = latest
        result[1, cell], result[2, cell] = winter, level
        if level - winter >= min_amplitude_k:
            small, large = _ranked(steps, (size - 1) // 2, NO_STEP)
            step = (_step_k(small) + _step_k(small if size % 2 else large)) / 2
            result[3, cell] = 1.05 * step  # a normal variable's median step is 0.95 sigma
    return result


@njit(forceinline=True)
def _last_weeks(keys: Array, count: np.int32, recent: Array, steps: Array) -> int:
    """Put the last observations, latest first, into `recent`, and the step to each into `steps`."""
    for i in range(len(recent)):
        recent[i], steps[i] = ABSENT, NO_STEP
    day = last = len(keys) - 1
    while keys[day] == ABSENT:
        day = last = day - 1
    size = 0
    while (size < SUMMER_OBSERVATIONS or day > last - SUMMER_DAYS) and size < count - 1:
        recent[size] = keys[day]
        size += keys[day] != ABSENT
        day -= 1
    while keys[day] == ABSENT:
        day -= 1
    before = _kelvin(keys[day])
    for i in range(size - 1, -1, -1):
        value = _kelvin(recent[i])
        steps[i], before = np.float64(abs(value - before)).view(np.int64), value
    return size


@njit(forceinline=True)
def _ranked(keys: Array, rank: int, absent: Any) -> tuple[int, int]:
    """The key of this rank, from 0, and the next; by halving the range in which it lies."""
    key = keys.dtype.type
    least = key(-absent)
    low, high = absent, least
    for i in range(len(keys)):
        low, high = min(low, keys[i]), max(high, keys[i] if keys[i] < absent else least)
    while True:
        pivot, count, below, above = key(low + (high - low) // 2), key(0), least, absent
        for i in range(len(keys)):
            under = keys[i] <= pivot
            count = key(count + under)
            below = max(below, keys[i] if under else least)
            above = min(above, absent if under else keys[i])
        if count == rank + 1:
            return below, above
        if low == high:
            return low, low
        low, high = (low, below) if count > rank else (above, high)


@njit(forceinline=True)
def _flipped(bits: int) -> np.int32:
    """A float's bits as its key, and back: negative ones count the other way."""
    return np.int32(bits ^ ((bits >> 31) & ABSENT))


@njit(forceinline=True)
def _kelvin(key: int) -> np.float64:
    return np.float64(np.int32(_flipped(key)).view(np.float32))


@njit(forceinline=True)
def _step_k(key: int) -> np.float64:
    return np.int64(key).view(np.float64)
