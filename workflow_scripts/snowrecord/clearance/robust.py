"""snowrecord's own method: count the days until the snow signal ends for good.

The published rule takes one crossing of one limit, so a spike or a shallow summer dip moves its
date by weeks. Here every day adds its share to the date, and no single day decides.
"""

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.clearance.levels import levels
from snowrecord.clearance.quality import MUST_SEE_LAST_DAYS, Quality
from snowrecord.settings.clearance import Robust

SPIKE_SIGNAL = 0.8
MIN_SIGNAL_TO_NOISE = 3
LEAST_UNCERTAINTY_DAYS = 1.5


def robust(difference_k: Array, observed: Array, settings: Robust) -> dict[str, Array]:
    series = np.ascontiguousarray(difference_k, np.float32)
    count, winter_k, summer_k, noise_k = levels(series, observed, float(settings.min_amplitude_k))
    too_few = (count < settings.min_observations) | np.isnan(summer_k)
    too_few |= ~observed[:, -MUST_SEE_LAST_DAYS:].any(axis=1)
    amplitude_k = summer_k - winter_k
    least_k = np.maximum(settings.min_amplitude_k, MIN_SIGNAL_TO_NOISE * noise_k)
    # Snow scatters 37 GHz most, so a difference that is never negative is water's doing.
    seasonal = (amplitude_k >= least_k) & (amplitude_k > 0) & (winter_k < 0)
    # Snowiness runs from 0 to 1 between two levels, which noise pushes away from summer's.
    end, doubt_days, gap_days = _ends_of_snow(
        series,
        observed,
        np.flatnonzero(seasonal),
        summer_k - np.maximum(settings.bare_signal * amplitude_k, 1.5 * noise_k),
        (settings.snow_signal - settings.bare_signal) * amplitude_k,
        SPIKE_SIGNAL * amplitude_k,
        float(settings.memory_days),
        float(settings.forgetting),
    )
    day = np.rint(end + 1 + settings.lag_days)
    causes = [
        (too_few, Quality.TOO_FEW_OBSERVATIONS),
        (summer_k < settings.min_bare_k, Quality.SNOW_NEVER_CLEARS),
        (np.isnan(end), Quality.NO_SEASONAL_SNOW),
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
    cells: Array,
    bare_k: Array,
    ramp_k: Array,
    spike_k: Array,
    memory_days: float,
    forgetting: float,
) -> Array:
    """Walk back from summer. A day that looks bare may be wet snow, as far as snow follows it."""
    length = series.shape[1]
    result, kept = np.full((3, len(series)), np.nan), np.empty(length, np.int64)
    for cell in cells:
        bare, per_k = bare_k[cell], 1 / ramp_k[cell]
        proof = total = doubt = 0.0
        # `kept` gathers the days that are no spikes, latest first, as the walk comes to them.
        count, seen, later = 0, length, length
        low_k = high_k = np.nan
        for day in range(_start_of_summer(series, observed, cell, bare, spike_k[cell]), -1, -1):
            if day < seen:
                later, high_k = seen, low_k
                seen = _last_sound(series, observed, cell, day, spike_k[cell])
                if seen >= 0:
                    kept[count], count, low_k = seen, count + 1, np.float64(series[cell, seen])
            value = low_k
            if 0 <= seen < day and later < length:
                value += (day - seen) / (later - seen) * (high_k - low_k)
            snow = min(max((bare - value) * per_k, 0.0), 1.0)
            proof = max(proof + snow - forgetting * (1 - snow), 0.0)
            if proof >= memory_days:
                end = total + day + 1
                result[0, cell], result[1, cell] = end, doubt
                result[2, cell] = _gap_around(kept, count, end)
                break
            chance = snow + (1 - snow) * proof / memory_days
            total += chance
            doubt += chance * (1 - chance)
    return result


@njit(forceinline=True)
def _start_of_summer(
    series: Array, observed: Array, cell: int, bare_k: float, spike_k: float
) -> int:
    """A day after which there is no snow to count."""
    last, day = series.shape[1] - 1, 0
    for other in range(last + 1):
        day = max(day, other if observed[cell, other] & (series[cell, other] < bare_k) else 0)
    day = min(day + 1, last)
    while day < last and _last_sound(series, observed, cell, day, spike_k) != day:
        day += 1
    return day


@njit(forceinline=True)
def _last_sound(series: Array, observed: Array, cell: int, latest: int, spike_k: float) -> int:
    """The last observed day, up to `latest`, that is no lone spike; or -1."""
    length = series.shape[1]
    for day in range(latest, -1, -1):
        if not observed[cell, day]:
            continue
        earlier, later = day - 1, day + 1
        while earlier >= 0 and not observed[cell, earlier]:
            earlier -= 1
        while later < length and not observed[cell, later]:
            later += 1
        before = np.float64(series[cell, earlier if earlier >= 0 else later])
        after = np.float64(series[cell, later if later < length else earlier])
        if min(before, after) - spike_k <= series[cell, day] <= max(before, after) + spike_k:
            return day
    return -1


@njit(forceinline=True)
def _gap_around(latest_first: Array, count: int, moment: float) -> int:
    for i in range(count - 2, -1, -1):
        if latest_first[i] >= moment:
            return latest_first[i] - latest_first[i + 1] - 1
    return 0
