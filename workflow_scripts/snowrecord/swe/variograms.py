"""Exponential variograms, fitted to all stations or region by region."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist

from snowrecord.arrays import Array
from snowrecord.earth.grids import on_sphere_km

LAG_EDGES_KM = np.array([0, 25, 50, 100, 150, 200, 300, 400, 600, 800, 1100, 1500])
RANGES_KM = np.geomspace(50, 1600, 11)
MIN_PAIRS_A_LAG = 10
MAX_FITTED_STATIONS = 600
# Overlapping circles, about 1,700 km apart.
REGION_CENTRES_KM = np.array(
    [
        on_sphere_km(latitude, longitude)
        for latitude in (-50, -35, 35, 50, 65, 80)
        for longitude in np.linspace(0, 360, round(24 * np.cos(np.radians(latitude))), False)
    ]
)
REGION_RADIUS_KM, REGION_FADE_KM, MIN_STATIONS_A_REGION = 1500, 1000, 40
OVERALL_WEIGHT = 0.3


class Variogram(NamedTuple):
    """nugget + sill (1 - exp(-distance / range_km))"""

    nugget: float
    sill: float
    range_km: float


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


class RegionalVariograms(NamedTuple):
    """One variogram for each region with enough stations, blended so that no border shows."""

    overall: Variogram
    centres_km: Array
    regional: Array
    """(region, 3)"""

    @classmethod
    def fit(cls, points_km: Array, values: Array, default: Variogram) -> "RegionalVariograms":
        """The regions' centres are fixed, so that no region's fit depends on another's stations.

        A few dozen stations cannot tell a range, so all regions have the default's.
        """
        range_km = np.array([default.range_km])
        overall = fit_variogram(points_km, values, default, range_km)
        centres_km, regional = [], []
        for centre_km in REGION_CENTRES_KM:
            inside = np.linalg.norm(points_km - centre_km, axis=1) < REGION_RADIUS_KM
            if inside.sum() >= MIN_STATIONS_A_REGION:
                centres_km.append(centre_km)
                regional.append(fit_variogram(points_km[inside], values[inside], overall, range_km))
        return cls(overall, np.reshape(centres_km, (-1, 3)), np.reshape(regional, (-1, 3)))

    @classmethod
    def uniform(cls, variogram: Variogram) -> "RegionalVariograms":
        return cls(variogram, np.empty((0, 3)), np.empty((0, 3)))

    def at(self, points_km: Array) -> Array:
        """Nugget, sill and range as (point, 3). Far from all regions, they are the overall ones."""
        weight = np.exp(-((cdist(points_km, self.centres_km) / REGION_FADE_KM) ** 2))
        total = np.einsum("pr,rt->pt", weight, self.regional) + OVERALL_WEIGHT * np.array(
            self.overall
        )
        return total / (weight.sum(axis=1, keepdims=True) + OVERALL_WEIGHT)
