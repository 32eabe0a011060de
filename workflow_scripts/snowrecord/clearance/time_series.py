"""The time-series method of Takala et al. 2009, IEEE TGRS 47(9), Eqs. 5-8."""

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.clearance.quality import MUST_SEE_LAST_DAYS, Quality
from snowrecord.settings.clearance import TimeSeries

NO_RISE, RISE_IN_GAP = -1, -2


def takala_2009(difference_k: Array, observed: Array, settings: TimeSeries) -> dict[str, Array]:
    """Date each series of 37V - 19V; `observed` tells measured days from filled ones."""
    ahead = (settings.window_days - 1) // 2 if settings.window == "centred" else 0
    vote_level = settings.vote_level if settings.rule == "paper" else np.nan
    rise, lowest, highest, final = _last_rises(
        difference_k, settings.window_days, ahead, settings.level, vote_level
    )
    too_few = observed.sum(axis=1, dtype=np.int16) < settings.min_observations
    too_few |= ~observed[:, -MUST_SEE_LAST_DAYS:].any(axis=1) | np.isnan(final)
    causes = [
        (too_few, Quality.TOO_FEW_OBSERVATIONS),
        (highest < settings.min_bare_k, Quality.SNOW_NEVER_CLEARS),
        (highest - lowest < settings.min_amplitude_k, Quality.NO_SEASONAL_SNOW),
        (final < (lowest + highest) / 2, Quality.SNOW_NEVER_CLEARS),
        (rise == RISE_IN_GAP, Quality.CLEARED_IN_A_GAP),
        (rise == NO_RISE, Quality.SNOW_NEVER_CLEARS),
    ]
    quality = np.select([c for c, _ in causes], [int(q) for _, q in causes], int(Quality.GOOD))
    day = np.where(quality == Quality.GOOD, rise + 1, np.nan)
    bare_k = lowest + settings.level * (highest - lowest)
    return {"clearance_day": day, "quality": quality, "bare_k": bare_k}


@njit(cache=True)
def _last_rises(series: Array, window: int, ahead: int, level: float, vote_level: float) -> Array:
    """For each series: its last rise, and its lowest, highest and final moving mean."""
    days = series.shape[1]
    result = np.full((4, len(series)), np.nan)
    mean, votes = np.empty(days, np.float32), np.empty(days, np.float32)
    padded = np.full(days + window, np.nan, np.float32)
    counts = np.empty(days, np.float32)
    for cell in range(len(series)):
        _moving_mean(series[cell], window, ahead, padded, counts, mean)
        last = days - 1
        while last >= 0 and np.isnan(mean[last]):
            last -= 1
        if last < 0:
            continue
        lowest = highest = final = mean[last]
        for value in mean:
            # Plain comparisons pass over missing values, and are far quicker than min and max.
            lowest = value if value < lowest else lowest
            highest = value if value > highest else highest
        limit = min(lowest + level * (highest - lowest), highest)
        if not np.isnan(vote_level):
            for day in range(days):
                value = series[cell, day]
                votes[day] = np.nan if np.isnan(value) else np.float32(value >= limit)
            _moving_mean(votes, window, ahead, padded, counts, mean)
            limit = np.float32(vote_level)
        result[0, cell] = _last_rise(mean, limit)
        result[1, cell], result[2, cell], result[3, cell] = lowest, highest, final
    return result


@njit(cache=True, error_model="numpy")
def _moving_mean(
    values: Array, window: int, ahead: int, padded: Array, counts: Array, mean: Array
) -> None:
    """Into `mean`; missing where less than half the window is known."""
    days = len(values)
    inner = padded[window - 1 - ahead :]
    for day in range(days):
        inner[day], mean[day], counts[day] = values[day], 0, 0
    # Summed shift by shift, not as a running total, so that the compiler can vectorise it.
    for shift in range(window):
        shifted = padded[shift:]
        for day in range(days):
            known = not np.isnan(shifted[day])
            mean[day] += shifted[day] if known else np.float32(0)
            counts[day] += np.float32(1) if known else np.float32(0)
    for day in range(days):
        mean[day] = mean[day] / counts[day] if counts[day] >= window / 2 else np.float32(np.nan)


@njit(cache=True)
def _last_rise(values: Array, limit: np.float32) -> int:
    above = NO_RISE
    for day in range(len(values) - 1, -1, -1):
        if values[day] >= limit:
            above = day
        elif values[day] < limit and above >= 0:
            return above if above == day + 1 else RISE_IN_GAP
    return NO_RISE
