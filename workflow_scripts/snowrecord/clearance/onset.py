"""The onset of melt: the first day of the final thaw on which the snow was wet."""

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.settings.clearance import Onset

# An earlier thaw is taken for a winter one, not for the start of spring.
LONGEST_MELT_DAYS = 60


@njit(cache=True)
def onset_in_series(
    difference_k: Array, clearance_day: Array, bare_k: Array, level: float, min_signal_k: float
) -> Array:
    """The first day on which `level` of the snow signal has gone; wet snow hardly scatters.

    `difference_k` is 37V - 19V as (cell, day), and the signal is its distance below the cell's
    `bare_k`. Days count from 1 in the season.
    """
    onset = clearance_day.copy()
    for cell in range(len(onset)):
        if np.isnan(onset[cell]):
            continue
        end = int(onset[cell])
        strongest = previous = 0.0
        for day in range(max(end - LONGEST_MELT_DAYS, 0), end):
            signal = bare_k[cell] - difference_k[cell, day]
            if np.isnan(signal):
                continue
            if strongest >= min_signal_k and signal < (1 - level) * strongest:
                onset[cell] = day + 1
                break
            strongest = max(strongest, min(signal, previous))  # a lone spike sets no record
            previous = signal
    return onset


def onset_by_day_and_night(
    morning_37v_k: Array, evening_37v_k: Array, clearance_day: Array, min_day_night_k: float
) -> Array:
    """The first day of thaw by day and frost by night that another follows within four days.

    Both nodes' 37V are (cell, day). Days count from 1 in the season.
    """
    wet = evening_37v_k - morning_37v_k >= min_day_night_k
    again = np.zeros_like(wet)
    for lag in range(1, 5):
        again[:, :-lag] |= wet[:, lag:]
    days_left = clearance_day[:, None] - np.arange(1, wet.shape[1] + 1)
    thaw = wet & again & (days_left >= 0) & (days_left < LONGEST_MELT_DAYS)
    return np.where(thaw.any(axis=1), thaw.argmax(axis=1) + 1, np.nan)


def onset_from_both_nodes(
    morning_37v_k: Array,
    evening_37v_k: Array,
    clearance_day: Array,
    series_day: Array,
    settings: Onset,
) -> dict[str, Array]:
    """`onset_day` is the earlier of `series_day`, from `onset_in_series`, and `day_night_day`."""
    day_night_day = onset_by_day_and_night(
        morning_37v_k, evening_37v_k, clearance_day, settings.min_day_night_k
    )
    return {
        "onset_day": np.fmin(day_night_day, series_day),
        "series_day": series_day,
        "day_night_day": day_night_day,
    }
