"""What the methods that need only 37 minus 19 GHz share: their dating, and filled gaps."""

import numpy as np

from snowrecord.arrays import Array, last_true
from snowrecord.clearance.onset import onset_in_series
from snowrecord.radiometer.sensors import SMMR
from snowrecord.settings.clearance import Robust, SeriesDating
from snowrecord.settings.methods import method_module


def date_series(
    method: str, difference_k: Array, observed: Array, settings: SeriesDating
) -> dict[str, Array]:
    """Each cell's `clearance_day`, `onset_day`, `quality` and whatever else the method tells.

    `difference_k` is 37V - 19V as (day, cell), with its gaps filled. `observed` marks the days that
    were measured.
    """
    if len(difference_k) > settings.season_days:
        observed = observed[: settings.season_days]
        # No later day may have filled a gap at the season's end.
        to_the_last_seen = np.arange(settings.season_days)[:, None] <= last_true(observed)
        difference_k = np.where(to_the_last_seen, difference_k[: settings.season_days], np.nan)
    dates = method_module("clearance", method).date_seasons(difference_k, observed, settings)
    bare_k = dates.pop("bare_k")
    clearance_day = dates["clearance_day"].astype(float)
    dates["onset_day"] = onset_in_series(
        difference_k, observed, clearance_day, bare_k.astype(float), settings
    )
    return dates


def at_overpass(settings: SeriesDating, sensor: str, node: str) -> SeriesDating:
    """The settings for one sensor's node. SMMR's "morning" pass was at midnight.

    Snow is still wet then that later sensors see frozen at dawn, so its signal ends earlier.
    """
    if isinstance(settings, Robust) and sensor == SMMR.name and node == "morning":
        lag_days = settings.lag_days + settings.midnight_lag_days
        return settings.model_copy(update={"lag_days": lag_days})
    return settings


def fill_gaps(series: Array, longest_days: int) -> Array:
    """(day, cell) series, linear across gaps of up to `longest_days` (Takala et al. 2009, II-E).

    Longer gaps, and both ends, stay missing. xarray's `interpolate_na` gives the same, but would
    add a tenth to the whole record's CPU time.
    """
    filled = series.copy()
    missing = np.isnan(filled)
    days_to_next = _days_to_next_observation(missing)
    step = np.full(series.shape[1], np.nan, series.dtype)
    for day in range(1, len(filled)):
        opening = np.flatnonzero(missing[day] & ~missing[day - 1])
        length = days_to_next[day, opening]
        after = filled[np.minimum(day + length, len(filled) - 1), opening]
        rise = np.where(length <= longest_days, after - filled[day - 1, opening], np.nan)
        step[opening] = rise / (length + 1)
        in_a_gap = np.flatnonzero(missing[day])
        filled[day, in_a_gap] = filled[day - 1, in_a_gap] + step[in_a_gap]
    return filled


def _days_to_next_observation(missing: Array) -> Array:
    """Zero on an observed day. The day after the last counts as observed."""
    days = missing.astype(np.int16)
    for day in range(len(days) - 2, -1, -1):
        days[day] *= days[day + 1] + 1
    return days
