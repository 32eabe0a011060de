"""How the errors of snow depth correlate over distance, by a year of the run's own stations.

On one day a week, the stations are dealt into folds by their 100 km blocks, and each fold is kriged
from the others. Two stations of one fold are then like two cells of the map: neither helped to
estimate the other. The products of their errors, by distance, give the correlation.

Held-out stations take no part. A bias that all stations share cannot be seen in this way.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array, ratio
from snowrecord.statistics.area_errors import USUAL_CORRELATION, Correlation
from snowrecord.swe.assimilation import FOLDS, RANGE_KM, THIN_SNOW_M, USUAL_NUGGET_RATIO
from snowrecord.swe.kriging import Variogram, krige

EVERY_DAYS, NEIGHBOURS = 7, 20
MOST_IN_A_FOLD = 150  # the pairs grow with its square
BIN_KM, BIN_COUNT = 25, 24
# The fit is steadied by so many made-up pairs at each distance, with the usual correlation.
PRIOR_PAIRS = 5
# So that a few stations in snowdrifts cannot set the result, in multiples of the median error.
LARGEST_ERROR = 4
SHARES = np.linspace(0, 1, 51)
RANGES_KM = np.geomspace(25, 800, 51).round()


class Pairs(NamedTuple):
    """Of stations that were left out together. A pair may come on several days."""

    first: Array
    second: Array
    first_error: Array
    second_error: Array


def fit_correlation(points_km: Array, depth_mm: Array, block: Array) -> tuple[Correlation, int]:
    """From (station, 3) positions and (day, station) depths. Also gives the number of pairs."""
    days = range(0, len(depth_mm), EVERY_DAYS)
    found = [p for day in days for p in _left_out(points_km, depth_mm[day] / 1000, block, day)]
    if not found:
        return USUAL_CORRELATION, 0
    pairs = Pairs(*map(np.concatenate, zip(*found, strict=True)))
    measured, pair_count = _by_distance(pairs, points_km)

    distance_km = BIN_KM * (np.arange(BIN_COUNT) + 0.5)
    usual = USUAL_CORRELATION.at(distance_km)

    def misfit(correlation: Correlation) -> float:
        model = correlation.at(distance_km)
        squares = pair_count * (model - measured) ** 2 + PRIOR_PAIRS * (model - usual) ** 2
        # There are more pairs at a greater distance, but no more stations to tell of it.
        return float((squares / distance_km).sum())

    candidates = [Correlation(round(float(s), 2), float(km)) for s in SHARES for km in RANGES_KM]
    return min(candidates, key=misfit), int(pair_count.sum())


def _left_out(points_km: Array, depth_m: Array, block: Array, seed: int) -> list[Pairs]:
    """Of one day, for each fold. Only stations in snow, by the report or by kriging, are paired."""
    reported = np.isfinite(depth_m)
    if not (depth_m > 0).any():
        return []
    blocks, own_block = np.unique(block, return_inverse=True)
    fold = np.random.default_rng(seed).permutation(len(blocks))[own_block] % FOLDS
    variogram = Variogram(USUAL_NUGGET_RATIO, 1, RANGE_KM)
    found = []
    for left_out in range(FOLDS):
        tested, given = np.flatnonzero(reported & (fold == left_out)), reported & (fold != left_out)
        if len(tested) < 2 or not given.any():
            continue
        tested = tested[:: math.ceil(len(tested) / MOST_IN_A_FOLD)]
        (kriged_m,), variance, _ = krige(
            points_km[given], depth_m[None, given], points_km[tested], variogram, NEIGHBOURS
        )
        expected = np.sqrt((kriged_m.clip(0) + THIN_SNOW_M) * (variance + variogram.nugget))
        error = (kriged_m - depth_m[tested]) / expected
        in_snow = np.maximum(kriged_m, depth_m[tested]) > THIN_SNOW_M
        tested, error = tested[in_snow], error[in_snow]
        tree = KDTree(points_km[tested])
        first, second = tree.query_pairs(BIN_KM * BIN_COUNT, output_type="ndarray").T
        if len(first):
            found.append(Pairs(tested[first], tested[second], error[first], error[second]))
    return found


def _by_distance(pairs: Pairs, points_km: Array) -> tuple[Array, Array]:
    """For each bin of distance: the correlation, and the number of different pairs."""
    errors = np.array([pairs.first_error, pairs.second_error])
    limit = LARGEST_ERROR * np.median(np.abs(errors))
    first, second = errors.clip(-limit, limit)

    distinct, which = np.unique(pairs.first * len(points_km) + pairs.second, return_inverse=True)
    one, other = np.divmod(distinct, len(points_km))
    distance_km = np.linalg.norm(points_km[one] - points_km[other], axis=1)
    bins = np.minimum(distance_km // BIN_KM, BIN_COUNT - 1).astype(int)
    products = np.bincount(bins[which], first * second, BIN_COUNT)
    squares = np.bincount(bins[which], (first**2 + second**2) / 2, BIN_COUNT)
    return np.nan_to_num(ratio(products, squares)), np.bincount(bins, minlength=BIN_COUNT)
