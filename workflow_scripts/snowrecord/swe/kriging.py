"""Kriging in a moving window of the nearest stations.

Let C be the covariances among a window's stations, c theirs with the target, and z their values.
With a mean of zero, the weights are C⁻¹ c, so

    estimate = c' C⁻¹ z        variance = 1 − c' C⁻¹ c

Ordinary kriging gives what the weights lack of 1 to the window's mean, 1' C⁻¹ z / 1' C⁻¹ 1.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from snowrecord.arrays import Array, chunks
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import on_sphere_km


class Variogram(NamedTuple):
    """nugget + sill (1 - exp(-distance / range_km))"""

    nugget: float
    sill: float
    range_km: float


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


# --- The rival of every method: ordinary kriging of the day's depths, with one fixed variogram.
#
# It knows nothing of the radiometer, the landscape or the snow cover.

VARIOGRAM = Variogram(nugget=0.25, sill=1, range_km=300)
NEIGHBOURS = 30


def plain_kriging(points_km: Array, depths: Array, targets_km: Array, wanted: Array) -> Array:
    """From (day, station) depths with gaps to (day, target) ones, where they are `wanted`."""
    kriged = np.full(wanted.shape, np.nan, np.float32)
    for day, today in enumerate(depths):
        reporting = np.isfinite(today)
        if not (reporting.any() and wanted[day].any()):
            continue
        kriged[day, wanted[day]] = 0
        if today[reporting].any():
            given = points_km[reporting], today[None, reporting], targets_km[wanted[day]]
            (estimates,) = krige(*given, VARIOGRAM, NEIGHBOURS).estimates
            kriged[day, wanted[day]] = estimates.clip(0)
    return kriged


# --- Smooth fields are worked out on a coarser lattice, and interpolated to the cells.

SPACING_KM = 100


@dataclass(frozen=True)
class Lattice:
    """Its nodes are fixed on the whole grid, so that a cell's value does not depend on its band."""

    weights: csr_array
    """(cell, node): those of bilinear interpolation."""
    nodes_km: Array

    @classmethod
    def of(cls, cells: Cells, which: slice | Array = slice(None)) -> "Lattice":
        step = max(round(1000 * SPACING_KM / cells.grid.cell_m), 1)
        (row, down), (column, across) = (np.divmod(p / step, 1) for p in cells.places_of(which))
        corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
        shares = [(down if i else 1 - down) * (across if j else 1 - across) for i, j in corners]
        width = cells.grid.columns // step + 2
        numbers = np.ravel([(row + i) * width + column + j for i, j in corners]).astype(int)
        nodes, node = np.unique(numbers, return_inverse=True)
        cell = np.tile(np.arange(len(row)), len(corners))
        weights = csr_array(
            (np.ravel(shares), (cell.astype(np.int32), node.astype(np.int32))),
            shape=(len(row), len(nodes)),
            dtype=np.float32,
        )
        weights.eliminate_zeros()  # a cell on a line of the lattice needs no node beyond it
        node_row, node_column = np.divmod(nodes, width)
        last_row = cells.grid.rows - 1  # beyond it, the global grid is off the Earth
        position = cells.grid.locate((step * node_row).clip(max=last_row), step * node_column)
        return cls(weights, np.nan_to_num(on_sphere_km(*position)))

    def __getitem__(self, cells: Array) -> "Lattice":
        return Lattice(self.weights[cells], self.nodes_km)

    def interpolate(self, field: Callable[[Array], Array]) -> Array:
        """A (variable, cell) array. `field` gives it at the (node, 3) nodes that are needed."""
        needed = np.zeros(len(self.nodes_km), bool)
        needed[self.weights.indices] = True
        at_needed = field(self.nodes_km[needed])
        at_nodes = np.empty((len(needed), len(at_needed)), np.float32)
        at_nodes[needed] = at_needed.T
        return (self.weights @ at_nodes).T
