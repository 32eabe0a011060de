"""Fitting a variogram to the values at stations."""

import math

import numpy as np
from scipy.spatial.distance import pdist

from snowrecord.arrays import Array
from snowrecord.swe.variograms import Variogram

LAG_EDGES_KM = np.array([0, 25, 50, 100, 150, 200, 300, 400, 600, 800, 1100, 1500])
RANGES_KM = np.geomspace(50, 1600, 11)
MIN_PAIRS_A_LAG = 10
MAX_FITTED_STATIONS = 600


def fit_variogram(
    points_km: Array, values: Array, default: Variogram, ranges_km: Array = RANGES_KM
) -> Variogram:
    """Least squares on relative error, over classes of distance; `default` if pairs are too few."""
    every = max(math.ceil(len(values) / MAX_FITTED_STATIONS), 1)
    distance_km = pdist(points_km[::every])
    half_square = pdist(values[::every, None], "sqeuclidean") / 2
    near = distance_km < LAG_EDGES_KM[-1]
    distance_km, half_square = distance_km[near], half_square[near]

    # The empirical variogram.
    lag = np.searchsorted(LAG_EDGES_KM, distance_km, "right")
    pairs = np.bincount(lag)
    filled = pairs >= MIN_PAIRS_A_LAG
    if filled.sum() < 4 or not half_square.any():
        return default
    lag_km = np.bincount(lag, distance_km)[filled] / pairs[filled]
    gamma = np.bincount(lag, half_square)[filled] / pairs[filled]

    # For each candidate range, nugget and sill are linear.
    scale = np.maximum(gamma, 0.05 * gamma.max()) + 1e-12
    misfit = {}
    for range_km in ranges_km:
        design = np.column_stack([np.ones(len(lag_km)), 1 - np.exp(-lag_km / range_km)])
        terms = np.linalg.lstsq(design / scale[:, None], gamma / scale)[0]
        nugget, sill = terms.clip(0.01 * scale.max())
        relative_error = (design @ [nugget, sill] - gamma) / scale
        misfit[Variogram(nugget, sill, range_km)] = (relative_error**2).sum()
    return min(misfit, key=misfit.__getitem__)
