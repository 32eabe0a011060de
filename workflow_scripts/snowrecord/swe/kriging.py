"""Ordinary kriging in a moving window, with an exponential variogram."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from snowrecord.arrays import Array, chunks

LAG_EDGES_KM = np.array([0, 25, 50, 100, 150, 200, 300, 400, 600, 800, 1100, 1500])
RANGES_KM = np.geomspace(50, 1600, 11)
MIN_PAIRS_A_LAG = 10
MAX_FITTED_STATIONS = 1000


class Variogram(NamedTuple):
    """nugget + sill (1 - exp(-distance / range_km))"""

    nugget: float
    sill: float
    range_km: float


def fit_variogram(points_km: Array, values: Array, default: Variogram) -> Variogram:
    """Least squares on relative error, over classes of distance; `default` if pairs are too few."""
    every = math.ceil(len(values) / MAX_FITTED_STATIONS)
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
    for range_km in RANGES_KM:
        design = np.column_stack([np.ones(len(lag_km)), 1 - np.exp(-lag_km / range_km)])
        terms = np.linalg.lstsq(design / scale[:, None], gamma / scale)[0]
        nugget, sill = terms.clip(0.01 * scale.max())
        relative_error = (design @ [nugget, sill] - gamma) / scale
        misfit[Variogram(nugget, sill, range_km)] = (relative_error**2).sum()
    return min(misfit, key=misfit.__getitem__)


def krige(
    points_km: Array, fields: Array, targets_km: Array, variogram: Variogram, neighbours: int
) -> tuple[Array, Array]:
    """(field, target) estimates of (field, station) values, and their variance less the nugget."""
    tree, ranks = KDTree(points_km), np.arange(1, min(neighbours, len(points_km)) + 1)
    result = np.empty((len(fields) + 1, len(targets_km)))
    points_km, fields = np.ascontiguousarray(points_km, float), np.ascontiguousarray(fields, float)
    for part in chunks(len(targets_km)):
        targets = np.ascontiguousarray(targets_km[part], float)
        nearest = np.sort(tree.query(targets, ranks)[1], axis=1)
        result[:, part] = _krige(points_km, fields, targets, nearest, *map(float, variogram))
    return result[:-1], result[-1].clip(0)


@njit(cache=True, fastmath=True, error_model="numpy")
def _krige(
    points: Array,
    fields: Array,
    targets: Array,
    nearest: Array,
    nugget: float,
    sill: float,
    range_km: float,
) -> Array:
    """With C = LL', everything is a dot product of vectors solved against L.

    Adjacent cells mostly share their stations, and then share L too. Kriging is most of the
    record's time, which a call to LAPACK for each cell would more than double.
    """
    size, field_count = nearest.shape[1], len(fields)
    result = np.empty((field_count + 1, len(targets)))
    lower, solved = np.zeros((size, size)), np.empty((field_count + 2, size))
    ones, towards = field_count, field_count + 1  # the rows of `solved` that follow the fields
    means, ones_norm = np.empty(field_count), 1.0
    for target in range(len(targets)):
        window = nearest[target]
        changed = target == 0
        for i in range(size):
            changed |= window[i] != nearest[target - 1, i]
        if changed:
            for i in range(size):
                for j in range(i):
                    total = sill * _correlation(points, window[i], points, window[j], range_km)
                    lower[i, j] = (total - _dot(lower, i, lower, j, j)) * lower[j, j]
                rest = max(sill + nugget - _dot(lower, i, lower, i, i), 1e-9 * sill)
                lower[i, i] = 1 / np.sqrt(rest)  # kept as its reciprocal
                for row in range(ones + 1):
                    value = 1.0 if row == ones else fields[row, window[i]]
                    solved[row, i] = (value - _dot(lower, i, solved, row, i)) * lower[i, i]
            ones_norm = _dot(solved, ones, solved, ones, size)
            for field in range(ones):
                means[field] = _dot(solved, ones, solved, field, size) / ones_norm
        for i in range(size):
            value = sill * _correlation(points, window[i], targets, target, range_km)
            solved[towards, i] = (value - _dot(lower, i, solved, towards, i)) * lower[i, i]
        unexplained = 1 - _dot(solved, towards, solved, ones, size)
        for field in range(ones):
            simple = _dot(solved, towards, solved, field, size)
            result[field, target] = simple + unexplained * means[field]
        explained = _dot(solved, towards, solved, towards, size)
        result[-1, target] = sill - explained + unexplained**2 / ones_norm
    return result


@njit(fastmath=True, error_model="numpy", inline="always")
def _correlation(a: Array, i: int, b: Array, j: int, range_km: float) -> float:
    squared = (a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2
    return np.exp(-np.sqrt(squared) / range_km)


@njit(fastmath=True, inline="always")
def _dot(a: Array, i: int, b: Array, j: int, length: int) -> float:
    total = 0.0
    for k in range(length):
        total += a[i, k] * b[j, k]
    return total
