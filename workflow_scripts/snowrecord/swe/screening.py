"""GlobSnow's filter of station depths."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from snowrecord.arrays import Array, chunks
from snowrecord.settings.swe import StationFilter

MEDIAN_DAYS, MIN_REPORTS_FOR_MEDIAN = 9, 5


def screened_depth_m(depth_m: Array, settings: StationFilter) -> Array:
    """(day, station) depths without those that are too deep for the retrieval.

    The other two filters are off by default: spikes are rejected when the stations are judged.
    """
    depth_m = np.where(depth_m <= settings.max_depth_m, depth_m, np.nan)
    if settings.spike_m:
        for part in chunks(depth_m.shape[1], 1024):
            median_m = _moving_median(depth_m[:, part])
            spike = np.abs(depth_m[:, part] - median_m) > settings.spike_m
            depth_m[:, part][spike] = median_m[spike]
    for today_m in depth_m:
        snow_m = np.sort(today_m[today_m > 0])
        if dropped := int(settings.deepest_share * len(snow_m)):
            today_m[today_m > snow_m[-dropped - 1]] = np.nan
    return depth_m


def _moving_median(values: Array) -> Array:
    padded = np.pad(values, ((MEDIAN_DAYS // 2,) * 2, (0, 0)), constant_values=np.nan)
    windows = np.sort(sliding_window_view(padded, MEDIAN_DAYS, axis=0), axis=-1)
    count = np.isfinite(windows).sum(axis=-1, keepdims=True)
    middle = sum(np.take_along_axis(windows, i, -1) for i in ((count - 1) // 2, count // 2)) / 2
    return np.where(count >= MIN_REPORTS_FOR_MEDIAN, middle, np.nan)[..., 0]
