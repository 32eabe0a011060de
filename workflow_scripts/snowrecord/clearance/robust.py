"""snowrecord's own method: count the days until the snow signal ends for good.

The published rule takes one crossing of one limit, so a spike or a shallow summer dip moves its
date by weeks. Here every day adds its share to the date, and no single day decides.
"""

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.clearance.quality import MUST_SEE_LAST_DAYS, Quality
from snowrecord.settings.clearance import Robust

WINTER_QUANTILE = 0.1
SUMMER_DAYS, SUMMER_OBSERVATIONS = 20, 5
SPIKE_SIGNAL = 0.8
MIN_SIGNAL_TO_NOISE = 3
LEAST_UNCERTAINTY_DAYS = 1.5


def robust(difference_k: Array, observed: Array, settings: Robust) -> dict[str, Array]:
    end, doubt_days, gap_days, winter_k, summer_k, noise_k = _ends_of_snow(
        difference_k,
        observed,
        np.sort(np.where(observed, difference_k, np.nan), axis=1),
        settings.bare_signal,
        settings.snow_signal,
        settings.memory_days,
        settings.forgetting,
    )
    day = np.rint(end + 1 + settings.lag_days)
    too_few = observed.sum(axis=1, dtype=np.int16) < settings.min_observations
    too_few |= ~observed[:, -MUST_SEE_LAST_DAYS:].any(axis=1) | np.isnan(summer_k)
    least_k = np.maximum(settings.min_amplitude_k, MIN_SIGNAL_TO_NOISE * noise_k)
    # Snow scatters 37 GHz most, so a difference that is never negative is water's doing.
    no_snow = (summer_k - winter_k < least_k) | (winter_k >= 0) | np.isnan(end)
    causes = [
        (too_few, Quality.TOO_FEW_OBSERVATIONS),
        (summer_k < settings.min_bare_k, Quality.SNOW_NEVER_CLEARS),
        (no_snow, Quality.NO_SEASONAL_SNOW),
        (day > difference_k.shape[1], Quality.SNOW_NEVER_CLEARS),
        (gap_days > settings.longest_gap_days, Quality.CLEARED_IN_A_GAP),
    ]
    quality = np.select([c for c, _ in causes], [int(q) for _, q in causes], int(Quality.GOOD))
    # If the chance of snow falls evenly over w days, doubt sums to w / 6 and the date's standard
    # deviation is w / sqrt(12). A gap adds its own even spread.
    variance = LEAST_UNCERTAINTY_DAYS**2 + 3 * doubt_days**2 + gap_days**2 / 12
    dated = quality == Quality.GOOD
    return {
        "clearance_day": np.where(dated, day, np.nan),
        "uncertainty": np.where(dated, np.sqrt(variance), np.nan),
        "quality": quality,
        "bare_k": summer_k,
    }


@njit(cache=True, error_model="numpy")
def _ends_of_snow(
    series: Array,
    observed: Array,
    ordered: Array,
    bare_signal: float,
    snow_signal: float,
    memory_days: float,
    forgetting: float,
) -> Array:
    length = series.shape[1]
    result = np.full((6, len(series)), np.nan)
    days, values = np.empty(length, np.int64), np.empty(length)
    signal, scratch = np.empty(length), np.empty(length)
    for cell in range(len(series)):
        count = 0
        for day in range(length):
            days[count], values[count] = day, series[cell, day]
            count += observed[cell, day]
        if count <= SUMMER_OBSERVATIONS:
            continue
        winter = ordered[cell, int(WINTER_QUANTILE * count)]
        summer, noise = _summer_level(days[:count], values[:count], winter, scratch)
        result[3, cell], result[4, cell], result[5, cell] = winter, summer, noise
        amplitude = summer - winter
        if amplitude <= 0:
            continue
        count = _drop_spikes(days[:count], values[:count], SPIKE_SIGNAL * amplitude)
        _interpolate(days[:count], values[:count], signal)
        # Snowiness runs from 0 to 1 between two levels, which noise pushes away from summer's.
        bare = summer - max(bare_signal * amplitude, 1.5 * noise)
        per_k = 1 / ((snow_signal - bare_signal) * amplitude)
        for day in range(length):
            signal[day] = min(max((bare - signal[day]) * per_k, 0.0), 1.0)
        end, doubt = _count_snow_days(signal, memory_days, forgetting)
        result[0, cell], result[1, cell] = end, doubt
        result[2, cell] = _gap_around(days[:count], end)
    return result


@njit(cache=True)
def _summer_level(days: Array, values: Array, winter: float, scratch: Array) -> tuple[float, float]:
    """The median of the last weeks, and the noise there."""
    first = len(days) - SUMMER_OBSERVATIONS
    while first > 1 and days[first - 1] > days[-1] - SUMMER_DAYS:
        first -= 1
    level, latest = _median(values[first:], scratch), _median(values[-3:], scratch)
    if latest - level > 0.3 * (latest - winter):  # the snow went only in those last weeks
        level = latest
    steps = scratch[: len(days) - first]
    for i in range(len(steps)):
        steps[i] = abs(values[first + i] - values[first + i - 1])
    return level, 1.05 * _median(steps, scratch)  # a normal variable's median step is 0.95 sigma


@njit(cache=True)
def _median(values: Array, scratch: Array) -> float:
    """By insertion into `scratch`: for so few values, far quicker than numba's own."""
    for i in range(len(values)):
        value, place = values[i], i
        while place > 0 and scratch[place - 1] > value:
            scratch[place] = scratch[place - 1]
            place -= 1
        scratch[place] = value
    return (scratch[(len(values) - 1) // 2] + scratch[len(values) // 2]) / 2


@njit(cache=True)
def _drop_spikes(days: Array, values: Array, spike_k: float) -> int:
    """Move all but lone outliers to the front, and count them."""
    kept, before = 0, values[1]
    for i in range(len(values)):
        value = values[i]
        after = values[i + 1] if i + 1 < len(values) else before
        if min(before, after) - spike_k <= value <= max(before, after) + spike_k:
            days[kept], values[kept] = days[i], value
            kept += 1
        before = value
    return max(kept, 1)


@njit(cache=True, error_model="numpy")
def _interpolate(days: Array, values: Array, daily: Array) -> None:
    for day in range(days[0]):
        daily[day] = values[0]
    for i in range(len(days) - 1):
        daily[days[i]] = values[i]
        for day in range(days[i] + 1, days[i + 1]):
            share = (day - days[i]) / (days[i + 1] - days[i])
            daily[day] = values[i] + share * (values[i + 1] - values[i])
    for day in range(days[-1], len(daily)):
        daily[day] = values[-1]


@njit(cache=True, error_model="numpy")
def _count_snow_days(
    snowiness: Array, memory_days: float, forgetting: float
) -> tuple[float, float]:
    """Walk back from summer. A day that looks bare may be wet snow, as far as snow follows it."""
    proof = total = doubt = 0.0
    for day in range(len(snowiness) - 1, -1, -1):
        snow = snowiness[day]
        proof = max(proof + snow - forgetting * (1 - snow), 0.0)
        if proof >= memory_days:
            return total + day + 1, doubt
        chance = snow + (1 - snow) * proof / memory_days
        total += chance
        doubt += chance * (1 - chance)
    return np.nan, np.nan


@njit(cache=True)
def _gap_around(days: Array, moment: float) -> int:
    for i in range(1, len(days)):
        if days[i] >= moment:
            return days[i] - days[i - 1] - 1
    return 0
