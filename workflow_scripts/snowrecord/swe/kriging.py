"""Kriging in a moving window of the nearest stations."""

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.kernels import cached_kernel
from snowrecord.swe.variograms import Variogram

# The higher it is, the nearer to the edge of a window its stations begin to lose their weight.
TAPER_POWER = 12


def krige(
    points_km: Array,
    fields: Array,
    targets_km: Array,
    variogram: Variogram,
    neighbours: int,
    *,
    ordinary: bool = True,
    seamless: bool = False,
) -> tuple[Array, Array]:
    """(field, target) estimates of (field, station) values, and their variance less the nugget.

    `ordinary` kriging estimates the local mean; otherwise the mean is zero. If `seamless`, stations
    lose their weight toward the window's edge, so that none enters it with a jump (Rivoirard and
    Romary 2011).
    """
    count = min(neighbours, len(points_km))
    distance_km, nearest = KDTree(points_km).query(targets_km, np.arange(1, count + 2))
    edge_km = distance_km[:, -1:] + 1e-6  # of the first station outside; infinite if there is none
    distance_km, nearest = distance_km[:, :-1], nearest[:, :-1]
    nugget, sill, range_km = variogram

    # All covariances are in units of the sill.
    noise = np.full(distance_km.shape, nugget / sill + 1e-9)
    if seamless:
        taper = (1 - (distance_km / edge_km) ** TAPER_POWER) ** 2
        noise = noise + (1 + noise) * (1 / taper.clip(1e-9) - 1)
    to_target = np.exp(-distance_km / range_km)
    weights, for_ones = _solve_windows(
        np.asarray(points_km, float), nearest.copy(), noise, float(range_km), to_target
    )
    variance = 1 - (weights * to_target).sum(axis=1)
    if ordinary:  # what the weights lack of 1 goes to the best estimate of the mean
        lacking = 1 - weights.sum(axis=1)
        precision_of_mean = for_ones.sum(axis=1)
        weights = weights + (lacking / precision_of_mean)[:, None] * for_ones
        variance += lacking**2 / precision_of_mean
    estimates = np.einsum("ftn,tn->ft", fields.take(nearest, axis=1), weights)
    return estimates, sill * variance.clip(0)


@cached_kernel(fastmath=True, error_model="numpy")
def _solve_windows(
    points_km: Array, nearest: Array, noise: Array, range_km: float, to_target: Array
) -> Array:
    """For each window's covariance matrix C: the solutions of C x = `to_target` and of C x = 1.

    The systems are too small and too many for a call to LAPACK each.
    """
    targets, size = nearest.shape
    solutions = np.ones((2, targets, size))
    solutions[0] = to_target
    matrix = np.empty((size, size))
    for target in range(targets):
        for i in range(size):
            matrix[i, i] = 1 + noise[target, i]
            for j in range(i):
                apart_km = _distance(points_km, nearest[target, i], nearest[target, j])
                matrix[i, j] = np.exp(-apart_km / range_km)
        _cholesky(matrix)
        _substitute(matrix, solutions[0, target])
        _substitute(matrix, solutions[1, target])
    return solutions


@njit(fastmath=True, inline="always")
def _distance(points: Array, i: int, j: int) -> float:
    squared = 0.0
    for axis in range(3):
        squared += (points[i, axis] - points[j, axis]) ** 2
    return np.sqrt(squared)


@njit(fastmath=True, error_model="numpy")
def _cholesky(matrix: Array) -> None:
    """Replace the lower triangle of C by L, where C = L L'."""
    for j in range(len(matrix)):
        for i in range(j, len(matrix)):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = rest
        matrix[j, j] = max(matrix[j, j], 1e-12)
        scale = 1 / np.sqrt(matrix[j, j])
        for i in range(j, len(matrix)):
            matrix[i, j] *= scale


@njit(fastmath=True, error_model="numpy")
def _substitute(lower: Array, vector: Array) -> None:
    """Replace b by the x of L L' x = b."""
    for i in range(len(vector)):
        for k in range(i):
            vector[i] -= lower[i, k] * vector[k]
        vector[i] /= lower[i, i]
    for i in range(len(vector) - 1, -1, -1):
        vector[i] /= lower[i, i]
        for k in range(i):
            vector[k] -= lower[i, k] * vector[i]
