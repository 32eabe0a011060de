"""snowrecord's own method: count the days until the snow signal ends for good.

The published rule takes one crossing of one limit, so a spike or a shallow summer dip moves its
date by weeks. Here every day adds its share to the date, and no single day decides.
The steps are numbered as in docs/clearance.md. They are compiled, since the record has ten million
seasons.
"""

from collections import namedtuple
from typing import Any

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.clearance.quality import MUST_SEE_LAST_DAYS, Quality
from snowrecord.kernels import cached_kernel
from snowrecord.radiometer.seasons import SEASON_DAYS
from snowrecord.settings.clearance import Robust

WINTER_QUANTILE = 0.1
SUMMER_DAYS, SUMMER_OBSERVATIONS = 20, 5
SPIKE_SIGNAL = 0.8
# A day is bare unless it lies so many standard deviations of the noise below summer's level.
NOISE_MARGIN = 1.5
LEAST_UNCERTAINTY_DAYS = 1.5

# The settings, in a form that compiled code can read.
Constants = namedtuple("Constants", list(Robust.model_fields))  # type: ignore[misc]


def date_seasons(difference_k: Array, observed: Array, settings: Robust) -> dict[str, Array]:
    """Date (day, cell) series of 37V - 19V, of which only the `observed` days are used.

    Gives for each cell `clearance_day`, its `uncertainty` in days, `quality`, and `bare_k`, the
    level of bare ground.
    """
    constants = Constants(*(float(value) for _, value in settings))
    # The kernel takes one cell at a time.
    series_k = np.ascontiguousarray(difference_k.T, np.float32)
    days, observed = np.arange(len(difference_k)), np.ascontiguousarray(observed.T)
    quality, day, uncertainty, bare_k = _date_each(series_k, observed, days, constants).T
    return {
        "clearance_day": day,
        "uncertainty": uncertainty,
        "quality": quality.astype(int),
        "bare_k": bare_k,
    }


@cached_kernel()
def _date_each(series_k: Array, observed: Array, all_days: Array, settings: Any) -> Array:
    dates = np.empty((len(series_k), 4))
    for cell in range(len(series_k)):
        days, values_k = all_days[observed[cell]], series_k[cell][observed[cell]].astype(np.float64)
        quality, day, uncertainty, bare_k = _date(days, values_k, series_k.shape[1], settings)
        for column, value in enumerate((float(quality.value), day, uncertainty, bare_k)):
            dates[cell, column] = value
    return dates


@njit
def _date(
    days: Array, values_k: Array, season_days: int, settings: Any
) -> tuple[Quality, float, float, float]:
    """One cell's quality, date, uncertainty and level of bare ground, from its observed days."""
    too_few = len(days) < max(settings.min_observations, SUMMER_OBSERVATIONS + 1)
    if too_few or days[-1] < min(season_days, SEASON_DAYS) - MUST_SEE_LAST_DAYS:
        return _undated(Quality.TOO_FEW_OBSERVATIONS)

    # 1. The levels of winter and summer. What follows the summer is the next winter's.
    last_day = days[-1]
    until_autumn = _count_until_autumn(days, values_k)
    days, values_k = days[:until_autumn], values_k[:until_autumn]
    winter_k, summer_k, noise_k = _levels(days, values_k, settings.shortest_winter_days)
    amplitude_k = summer_k - winter_k
    if summer_k < settings.min_bare_k:
        return _undated(Quality.SNOW_NEVER_CLEARS)
    too_faint = amplitude_k < settings.min_amplitude_k
    # Snow scatters 37 GHz most, so a difference that is never negative is water's doing.
    if too_faint or amplitude_k <= 0 or winter_k >= 0:
        return _undated(Quality.NO_SEASONAL_SNOW)

    # 2. Drop lone spikes, and fill the gaps.
    days, values_k = _without_spikes(days, values_k, SPIKE_SIGNAL * amplitude_k)
    if not len(days):
        return _undated(Quality.TOO_FEW_OBSERVATIONS)
    daily_k = np.interp(np.arange(days[-1] + 1), days, values_k)

    # 3. How much each day looks like snow, from 0 to 1. Noise pushes the limits away from summer.
    bare_k = summer_k - max(settings.bare_signal * amplitude_k, NOISE_MARGIN * noise_k)
    ramp_k = (settings.snow_signal - settings.bare_signal) * amplitude_k
    snowiness = np.minimum(np.maximum((bare_k - daily_k) / ramp_k, 0.0), 1.0)

    # 4. Count the days with snow.
    evidence_days = _evidence_of_snow(snowiness, settings.forgetting)
    if evidence_days.max() < settings.shortest_winter_days:
        return _undated(Quality.NO_SEASONAL_SNOW)
    enough_days = min(settings.memory_days, evidence_days.max())
    snow_days, doubt_days = _count_snow_days(snowiness, evidence_days / enough_days)

    # 5. The date follows them.
    day = np.rint(snow_days + 1 + settings.lag_days)
    gap_days = _gap_around(days, snow_days)
    if day > last_day + 1 - settings.summer_days:
        return _undated(Quality.TOO_NEAR_THE_END)
    if gap_days > settings.longest_gap_days:
        return _undated(Quality.CLEARED_IN_A_GAP)

    # If the chance of snow falls evenly over w days, doubt sums to w / 6 and the date's standard
    # deviation is w / sqrt(12). A gap adds its own even spread.
    variance = LEAST_UNCERTAINTY_DAYS**2 + 3 * doubt_days**2 + gap_days**2 / 12
    return Quality.GOOD, day, np.sqrt(variance), summer_k


@njit
def _undated(cause: Quality) -> tuple[Quality, float, float, float]:
    return cause, np.nan, np.nan, np.nan


@njit
def _count_until_autumn(days: Array, values_k: Array) -> int:
    """How many observations there are up to the end of the barest weeks from day 180 on."""
    count, barest_k = len(days), -np.inf
    in_spring = int(np.searchsorted(days, SEASON_DAYS))
    for end in range(max(in_spring, SUMMER_OBSERVATIONS + 1), len(days) + 1, 3):
        start = end - SUMMER_OBSERVATIONS
        while start > 0 and days[start - 1] > days[end - 1] - SUMMER_DAYS:
            start -= 1
        mean_k = values_k[start:end].mean()
        if mean_k > barest_k:
            count, barest_k = end, mean_k
    return count


@njit
def _deepest_spell_k(days: Array, values_k: Array, length_days: float) -> float:
    """The lowest level that three or more observations in a row keep to for so many days."""
    deepest_k = np.inf
    for first in range(len(days) - 2):
        if values_k[first] >= deepest_k:
            continue
        last = first + 2
        while last < len(days) - 1 and days[last] - days[first] + 1 < length_days:
            last += 1
        deepest_k = min(deepest_k, values_k[first : last + 1].max())
    return deepest_k


@njit
def _levels(
    days: Array, values_k: Array, shortest_winter_days: float
) -> tuple[float, float, float]:
    """Winter's level, summer's, and the standard deviation of summer's noise, in kelvin."""
    spring_k = values_k[: max(np.searchsorted(days, SEASON_DAYS), 1)]
    rank = int(WINTER_QUANTILE * len(spring_k))
    winter_k = np.partition(spring_k, rank)[rank]
    recent = len(days) - np.searchsorted(days, days[-1] - SUMMER_DAYS + 1)
    recent = min(max(recent, SUMMER_OBSERVATIONS), len(days) - 1)
    summer_k = np.median(values_k[-recent:])
    latest_k = np.median(values_k[-3:])
    if latest_k - summer_k > 0.3 * (latest_k - winter_k):  # the snow went only in those last weeks
        summer_k = latest_k
    spell_k = _deepest_spell_k(days, values_k, shortest_winter_days)
    if summer_k - winter_k < (summer_k - spell_k) / 2:  # a winter too short to set the quantile
        winter_k = spell_k
    steps_k = np.abs(values_k[-recent:] - values_k[-recent - 1 : -1])
    noise_k = 1.05 * np.median(steps_k)  # a normal variable's median step is 0.95 sigma
    return winter_k, summer_k, noise_k


@njit
def _without_spikes(days: Array, values_k: Array, height_k: float) -> tuple[Array, Array]:
    """A spike lies more than `height_k` beyond both its neighbours."""
    last = len(values_k) - 1
    sound = np.empty(len(values_k), np.bool_)
    for i, value_k in enumerate(values_k):
        before_k = values_k[i - 1 if i > 0 else 1]
        after_k = values_k[i + 1 if i < last else last - 1]
        lowest_k, highest_k = min(before_k, after_k), max(before_k, after_k)
        sound[i] = lowest_k - height_k <= value_k <= highest_k + height_k
    return days[sound], values_k[sound]


@njit
def _evidence_of_snow(snowiness: Array, forgetting: float) -> Array:
    """For each day, the evidence in days that the snow had not yet gone.

    Walking back from summer, snow days add to it and bare days take from it.
    """
    evidence_days, so_far = np.empty(len(snowiness)), 0.0
    for day in range(len(snowiness) - 1, -1, -1):
        so_far = max(so_far + snowiness[day] - forgetting * (1 - snowiness[day]), 0.0)
        evidence_days[day] = so_far
    return evidence_days


@njit
def _count_snow_days(snowiness: Array, certainty: Array) -> tuple[float, float]:
    """The expected number of days until the snow has gone, and how many of them are in doubt.

    A day that looks bare may be wet snow, as far as the `certainty` of later snow goes. Once that
    reaches 1, all earlier days count.
    """
    snow_days = doubt_days = 0.0
    day = len(snowiness) - 1
    while certainty[day] < 1:
        chance = snowiness[day] + (1 - snowiness[day]) * certainty[day]
        snow_days += chance
        doubt_days += chance * (1 - chance)
        day -= 1
    return snow_days + day + 1, doubt_days


@njit
def _gap_around(days: Array, moment: float) -> int:
    """The length in days of the gap between observations in which a moment falls."""
    for i in range(1, len(days)):
        if days[i] >= moment:
            return days[i] - days[i - 1] - 1
    return 0
