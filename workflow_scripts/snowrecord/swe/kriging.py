"""Ordinary kriging in a moving window, with an exponential variogram."""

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
    every = -(-len(values) // MAX_FITTED_STATIONS)
    distance_km = pdist(points_km[::every])
    near = distance_km < LAG_EDGES_KM[-1]
    distance_km = distance_km[near]
    half_square = pdist(values[::every, None], "sqeuclidean")[near] / 2
    lag = np.searchsorted(LAG_EDGES_KM, distance_km, "right")
    pairs = np.bincount(lag)
    filled = pairs >= MIN_PAIRS_A_LAG
    if filled.sum() < 4 or not half_square.any():
        return default
    lag_km, gamma = (
        np.bincount(lag, sums)[filled] / pairs[filled] for sums in (distance_km, half_square)
    )
    scale = np.maximum(gamma, 0.05 * gamma.max()) + 1e-12

    def fitted(range_km: float) -> tuple[float, Variogram]:
        design = np.column_stack([np.ones_like(lag_km), 1 - np.exp(-lag_km / range_km)])
        terms = np.linalg.lstsq(design / scale[:, None], gamma / scale)[0].clip(0.01 * scale.max())
        return (((design @ terms - gamma) / scale) ** 2).sum(), Variogram(
            terms[0], terms[1], range_km
        )

    return min(map(fitted, RANGES_KM))[1]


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

    Adjacent cells mostly share their stations, and then share L too.
    """
    size, field_count = nearest.shape[1], len(fields)
    result = np.empty((field_count + 1, len(targets)))
    lower, solved = np.zeros((size, size)), np.empty((field_count + 2, size))
    ones, towards = solved[field_count], solved[field_count + 1]
    means, ones_norm = np.empty(field_count), 1.0
    for target in range(len(targets)):
        window = nearest[target]
        changed = target == 0
        for i in range(size):
            changed |= window[i] != nearest[target - 1, i]
        if changed:
            for i in range(size):
                for j in range(i):
                    lower[i, j] = sill * _correlation(
                        points, window[i], points, window[j], range_km
                    )
                _solve(lower, lower[i], i)
                lower[i, i] = 1 / np.sqrt(
                    max(sill + nugget - _dot(lower[i], lower[i], i), 1e-9 * sill)
                )
                ones[i] = 1
                for field in range(field_count):
                    solved[field, i] = fields[field, window[i]]
            for row in range(field_count + 1):
                _solve(lower, solved[row], size)
            ones_norm = _dot(ones, ones, size)
            for field in range(field_count):
                means[field] = _dot(ones, solved[field], size) / ones_norm
        for i in range(size):
            towards[i] = sill * _correlation(points, window[i], targets, target, range_km)
        _solve(lower, towards, size)
        unexplained = 1 - _dot(towards, ones, size)
        for field in range(field_count):
            result[field, target] = _dot(towards, solved[field], size) + unexplained * means[field]
        result[-1, target] = sill - _dot(towards, towards, size) + unexplained**2 / ones_norm
    return result


@njit(cache=True, fastmath=True, error_model="numpy")
def _correlation(a: Array, i: int, b: Array, j: int, range_km: float) -> float:
    squared = (a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2
    return np.exp(-np.sqrt(squared) / range_km)


@njit(cache=True, fastmath=True)
def _dot(a: Array, b: Array, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += a[i] * b[i]
    return total


@njit(cache=True, fastmath=True)
def _solve(lower: Array, vector: Array, length: int) -> None:
    """Forward substitution in place. The diagonal of `lower` holds its reciprocals."""
    for i in range(length):
        total = vector[i]
        for j in range(i):
            total -= lower[i, j] * vector[j]
        vector[i] = total * lower[i, i]
