"""GlobSnow's filter of station depths."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from snowrecord.arrays import Array, chunks
from snowrecord.settings.swe import StationFilter

MEDIAN_DAYS, MIN_REPORTS_FOR_MEDIAN = 9, 5


def screened_depth_m(depth_m: Array, settings: StationFilter) -> Array:
    """(day, station) depths without spikes and without the deepest."""
    depth_m = np.where(depth_m <= settings.max_depth_m, depth_m, np.nan)
    for part in chunks(depth_m.shape[1], 1024):
        median_m = _moving_median(depth_m[:, part])
        spike = np.abs(depth_m[:, part] - median_m) > settings.spike_m
        depth_m[:, part][spike] = median_m[spike]
    for day in depth_m:
        known = np.sort(day[np.isfinite(day)])
        if dropped := int(settings.deepest_share * len(known)):
            day[day > known[-dropped - 1]] = np.nan
    return depth_m


def _moving_median(values: Array) -> Array:
    padded = np.pad(values, ((MEDIAN_DAYS // 2,) * 2, (0, 0)), constant_values=np.nan)
    windows = np.sort(sliding_window_view(padded, MEDIAN_DAYS, axis=0), axis=-1)
    count = np.isfinite(windows).sum(axis=-1, keepdims=True)
    middle = sum(np.take_along_axis(windows, i, -1) for i in ((count - 1) // 2, count // 2)) / 2
    return np.where(count >= MIN_REPORTS_FOR_MEDIAN, middle, np.nan)[..., 0]
