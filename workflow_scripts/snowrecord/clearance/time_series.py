"""The time-series method of Takala et al. 2009, IEEE TGRS 47(9), Eqs. 5-8."""

import numpy as np

from snowrecord.arrays import Array, last_true, ratio
from snowrecord.clearance.quality import MUST_SEE_LAST_DAYS, Quality, first_that_holds
from snowrecord.settings.clearance import TimeSeries

NO_RISE, RISE_IN_GAP = -1, -2


def date_seasons(difference_k: Array, observed: Array, settings: TimeSeries) -> dict[str, Array]:
    """What `takala_2009` gives, and `uninterpolated_day`: the date had no gap been filled."""
    measured_k = np.where(observed, difference_k, np.nan)
    uninterpolated = takala_2009(measured_k, observed, settings)
    dates = takala_2009(difference_k, observed, settings)
    return dates | {"uninterpolated_day": uninterpolated["clearance_day"]}


def takala_2009(difference_k: Array, observed: Array, settings: TimeSeries) -> dict[str, Array]:
    """Date (day, cell) series of D = 37V - 19V (Eq. 5). `observed` tells measured days from filled.

    Gives for each cell `clearance_day`, `quality`, and `bare_k`, the limit of Eq. 8.
    """
    mean_k = moving_mean(difference_k, settings)
    highest_k = np.fmax.reduce(mean_k)  # Eq. 6
    lowest_k = np.fmin.reduce(mean_k)  # Eq. 7
    amplitude_k = highest_k - lowest_k
    limit_k = lowest_k + settings.level * amplitude_k.astype(float)  # Eq. 8
    limit_k = np.minimum(limit_k, highest_k)  # rounding must not put it out of reach

    if settings.rule == "thesis":
        rise = _last_rise(mean_k, limit_k)
    else:
        above = np.where(np.isnan(difference_k), np.float32(np.nan), difference_k >= limit_k)
        rise = _last_rise(moving_mean(above, settings), np.float32(settings.vote_level))

    # The published rule dates any series. These flags are ours.
    final_k = mean_k[last_true(np.isfinite(mean_k)), np.arange(len(limit_k))]
    too_few = observed.sum(axis=0) < settings.min_observations
    end_unseen = ~observed[-MUST_SEE_LAST_DAYS:].any(axis=0)
    quality = first_that_holds(
        (too_few | end_unseen | np.isnan(final_k), Quality.TOO_FEW_OBSERVATIONS),
        (highest_k < settings.min_bare_k, Quality.SNOW_NEVER_CLEARS),
        (highest_k < lowest_k.astype(float) + settings.min_amplitude_k, Quality.NO_SEASONAL_SNOW),
        (final_k < (lowest_k + highest_k) / 2, Quality.SNOW_NEVER_CLEARS),
        (rise == RISE_IN_GAP, Quality.CLEARED_IN_A_GAP),
        (rise == NO_RISE, Quality.SNOW_NEVER_CLEARS),
    )
    day = np.where(quality == Quality.GOOD, rise + 1, np.nan)
    return {"clearance_day": day, "quality": quality, "bare_k": limit_k}


def moving_mean(series: Array, settings: TimeSeries) -> Array:
    """Along the days; missing where less than half the window is known."""
    width, days = settings.window_days, len(series)
    ahead = (width - 1) // 2 if settings.window == "centred" else 0

    def moving_sum(values: Array) -> Array:
        padded = np.pad(values.astype(np.float32), ((width - 1 - ahead, ahead), (0, 0)))
        return sum((padded[shift : shift + days] for shift in range(1, width)), padded[:days])

    known = np.isfinite(series)
    total, count = moving_sum(np.where(known, series, 0)), moving_sum(known)
    return np.where(count >= width / 2, ratio(total, count), np.nan)


def _last_rise(series: Array, limit: Array | np.float32) -> Array:
    """The index of the last day on which each series rises to its limit."""
    day, cell = np.arange(len(series))[:, None], np.arange(series.shape[1])
    above, below = series >= limit, series < limit
    last_above = last_true(above)
    last_below = last_true(below & (day < last_above))
    never = (last_above < 0) | (last_below < 0)
    rise = np.where(never, 0, last_below + 1)
    return np.select([never, ~above[rise, cell]], [NO_RISE, RISE_IN_GAP], rise)
