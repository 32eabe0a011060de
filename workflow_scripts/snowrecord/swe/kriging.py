"""Kriging in a moving window of the nearest stations.

Let C be the covariances among a window's stations, c theirs with the target, and z their values.
With a mean of zero, the weights are C⁻¹ c, so

    estimate = c' C⁻¹ z        variance = 1 − c' C⁻¹ c

Ordinary kriging gives what the weights lack of 1 to the window's mean, 1' C⁻¹ z / 1' C⁻¹ 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array, chunks
from snowrecord.swe.variograms import Variogram

# The higher it is, the nearer to the edge of a window its stations begin to lose their weight.
TAPER_POWER = 12
# The matrices that are solved at once have so many entries together, which bounds the memory.
ENTRIES_AT_ONCE = 3_200_000
# With this much nugget over the sill, no matrix is near to singular, and single precision will do.
WELL_CONDITIONED = 0.05


class Kriged(NamedTuple):
    estimates: Array
    """(variable, target)"""
    variance: Array
    """Of each target, without the nugget."""
    nearest_km: Array
    """From each target to its nearest station."""


def krige(
    points_km: Array,
    values: Array,
    targets_km: Array,
    variogram: Variogram,
    neighbours: int,
    *,
    ordinary: bool = True,
    seamless: bool = False,
) -> Kriged:
    """From (variable, station) `values`. The stations and the targets are (place, 3).

    If `seamless`, stations lose their weight toward the window's edge, so that none enters it with
    a jump (Rivoirard and Romary 2011).
    """
    tree = KDTree(points_km, leafsize=20, balanced_tree=False)  # the quickest for such windows
    nugget, sill, range_km = variogram
    dtype = np.float32 if nugget > WELL_CONDITIONED * sill else np.float64
    positions, values = (points_km.T / range_km).astype(dtype), values.astype(dtype)
    estimates = np.empty((len(values), len(targets_km)))
    variance, nearest_km = np.empty((2, len(targets_km)))
    for part in chunks(len(targets_km), ENTRIES_AT_ONCE // neighbours**2):
        nearest, distance_km, edge_km = _windows(tree, targets_km[part], neighbours, dtype)
        nearest_km[part] = distance_km[0]

        # All covariances are in units of the sill.
        noise = np.full_like(distance_km, nugget / sill + 1e-9)
        if seamless:  # a station's own variance grows without bound as its taper falls to 0
            taper = (1 - (distance_km / edge_km) ** TAPER_POWER) ** 2
            noise = noise + (1 + noise) * (1 / taper.clip(1e-9) - 1)
        vectors = np.exp(-distance_km / range_km), np.ones_like(noise), *values.take(nearest, 1)
        c, one, *each_z = _whitened(vectors, positions.take(nearest, axis=1), noise)

        estimates[:, part] = [_dot(c, z) for z in each_z]
        variance[part] = 1 - _dot(c, c)
        if ordinary:
            lacking, precision_of_mean = 1 - _dot(c, one), _dot(one, one)
            estimates[:, part] += [lacking * _dot(one, z) / precision_of_mean for z in each_z]
            variance[part] += lacking**2 / precision_of_mean
    return Kriged(estimates, sill * variance.clip(0), nearest_km)


def _windows(
    tree: KDTree, targets_km: Array, neighbours: int, dtype: type
) -> tuple[Array, Array, Array]:
    """(neighbour, target) stations and their distances, and the distance of the first one outside.

    That is infinite if the window holds them all.
    """
    count = min(neighbours, tree.n)
    distance_km, nearest = tree.query(targets_km, count + 1)
    distance_km = np.ascontiguousarray(distance_km.T, dtype)
    return nearest.T[:-1].copy(), distance_km[:-1], distance_km[-1] + 1e-6


def _whitened(vectors: Sequence[Array], positions: Array, noise: Array) -> Array:
    """L⁻¹ b for each (neighbour, target) vector b, where L L' is the window's covariance matrix C.

    Kriging's products a' C⁻¹ b are then plain dot products. `positions` are (3, neighbour, target),
    in units of the range. This is Cholesky's method on all windows at once, with the vectors as
    further rows: the matrices are too small and too many for a call to LAPACK each.
    """
    size = len(noise)
    lower = np.empty((size + len(vectors), *noise.shape), positions.dtype)
    lower[size:] = vectors
    for j in range(size):
        apart = positions[:, j:] - positions[:, j, None]
        column = lower[j:, j]
        column[: size - j] = np.exp(-np.sqrt((apart**2).sum(axis=0)))
        column[0] += noise[j]
        column -= np.einsum("ikt,kt->it", lower[j:, :j], lower[j, :j])
        column /= np.sqrt(np.maximum(column[0], 1e-12))
    return lower[size:]


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("nt,nt->t", a, b)
