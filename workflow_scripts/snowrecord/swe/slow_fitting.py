"""Fits the `SlowFields` to stations that are left out in turn.

A left-out station's contrasts are its scattering and tree cover, less those kriged from the rest.
Its error of depth is regressed on the two, which gives the trust and the forest effect.

Each day gives some sums. A day's fields follow from the sums of the weeks that end on it, with
weights that fall to zero, so they change smoothly and know nothing of later reports.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array, ratio
from snowrecord.stations.table import random_by_block
from snowrecord.swe.kriging import fit_variogram, krige
from snowrecord.swe.scene import DayReports
from snowrecord.swe.slow_fields import (
    RANGE_KM,
    THIN_SNOW_M,
    SlowFields,
    expected_error,
    unit_variogram,
)
from snowrecord.swe.station_depths import StationDepths

WINDOW_DAYS = 45
FOLDS, MOST_LEFT_OUT_A_DAY = 5, 600
# With a larger nugget, a cell would no longer keep close to its own station.
NUGGET_RATIOS = (0.1, 0.3)
# The fit is steadied by so many made-up reports, which matter only while real ones are few. They
# have this nugget and error, and contrasts of this size (K; share of trees) that explain nothing.
PRIOR_REPORTS = 30
USUAL_NUGGET_RATIO, USUAL_RELATIVE_ERROR = 0.15, 0.35
USUAL_CONTRASTS = np.array([5, 0.15])
STD_PER_MEAN_ABSOLUTE_ERROR = np.sqrt(np.pi / 2)  # of a normal distribution


class Sums(NamedTuple):
    """Over one day's stations, or over a window of days."""

    left_out: Array
    nugget_ratio: Array
    relative_error: Array
    """The count of left-out stations, and two sums over them."""
    contrast_products: Array
    error_products: Array
    """The (2, 2) and (2,) normal equations of their errors on their contrasts."""
    snow_counts: Array
    snow_totals: Array
    """(3,): of the `DayReports.values` at stations with snow."""

    @classmethod
    def of_nothing(cls) -> "Sums":
        return cls(*(np.zeros(shape) for shape in [(), (), (), (2, 2), (2,), (3,), (3,)]))


def daily_sums(stations: StationDepths, days: range, neighbours: int) -> list[Sums]:
    """Stations are left out by their 100 km block, since most cells have no station so near."""
    fold = (random_by_block(stations.block, "fold") * FOLDS).astype(int)
    each_day = map(stations.reports, days)
    return [_sums(reports, fold[reports.scene.which], neighbours) for reports in each_day]


def fit_slow_fields(sums: list[Sums]) -> list[SlowFields]:
    """The fields of each of some consecutive days."""
    weights = 1 - np.arange(WINDOW_DAYS) / WINDOW_DAYS
    by_name = [np.array(each_day) for each_day in zip(*sums, strict=True)]

    def window_ending(day: int) -> Sums:
        latest_first = [values[day::-1][:WINDOW_DAYS] for values in by_name]
        return Sums(*(np.tensordot(weights[: len(v)], v, axes=1) for v in latest_first))

    return [_fields(window_ending(day)) for day in range(len(sums))]


def _fields(sums: Sums) -> SlowFields:
    def mean(total: Array, usual: float) -> float:
        return float((total + PRIOR_REPORTS * usual) / (sums.left_out + PRIOR_REPORTS))

    products = sums.contrast_products + PRIOR_REPORTS * np.diag(USUAL_CONTRASTS**2)
    trust_m_per_k, forest_effect_m = np.linalg.solve(products, sums.error_products)
    return SlowFields(
        mean(sums.nugget_ratio, USUAL_NUGGET_RATIO),
        max(trust_m_per_k, 0),  # less snow never scatters more
        forest_effect_m,
        mean(sums.relative_error, USUAL_RELATIVE_ERROR),
        *ratio(sums.snow_totals, sums.snow_counts),
    )


def _sums(reports: DayReports, fold: Array, neighbours: int) -> Sums:
    snow = reports.depth_m > 0
    if not snow.any():
        return Sums.of_nothing()
    values = reports.values()

    # Bare ground far from any snow is easy to predict, and would make the errors look small.
    snow_km, _ = KDTree(reports.points_km[snow]).query(
        reports.points_km, distance_upper_bound=RANGE_KM
    )
    near_snow = np.flatnonzero(np.isfinite(snow_km))
    nugget_ratio = _nugget_ratio(reports.points_km[near_snow], reports.depth_m[near_snow])
    every = math.ceil(len(near_snow) / MOST_LEFT_OUT_A_DAY)
    tested = near_snow[::every]
    kriged, variance = _left_out(reports.points_km, values, fold, tested, nugget_ratio, neighbours)
    predicted = np.isfinite(variance)
    tested, kriged, variance = tested[predicted], kriged[:, predicted], variance[predicted]

    error_m, *contrasts = values[:, tested] - kriged
    contrasts[0] = np.where(np.isfinite(reports.scene.scattering_k[tested]), contrasts[0], 0)
    # Large errors weigh less, as in a fit of least absolute errors, so that a few stations in
    # snowdrifts cannot set the trust. An error of `THIN_SNOW_M` has the weight 1.
    weight = 2 * THIN_SNOW_M / (np.abs(error_m) + THIN_SNOW_M)
    weighted = weight * np.array(contrasts)
    relative_error = np.abs(error_m) / expected_error(kriged[0], variance)
    return Sums(
        left_out=np.array(len(tested)),
        nugget_ratio=np.array(len(tested) * nugget_ratio),
        relative_error=STD_PER_MEAN_ABSOLUTE_ERROR * relative_error.sum(),
        contrast_products=weighted @ np.transpose(contrasts),
        error_products=weighted @ error_m,
        snow_counts=np.isfinite(values[:, snow]).sum(axis=1),
        snow_totals=np.nansum(values[:, snow], axis=1),
    )


def _nugget_ratio(points_km: Array, depth_m: Array) -> float:
    usual = unit_variogram(USUAL_NUGGET_RATIO)
    nugget, sill, _ = fit_variogram(points_km, depth_m, usual, np.array([RANGE_KM]))
    return float(np.clip(nugget / sill, *NUGGET_RATIOS))


def _left_out(
    points_km: Array,
    values: Array,
    fold: Array,
    tested: Array,
    nugget_ratio: float,
    neighbours: int,
) -> tuple[Array, Array]:
    """(3, tested) values kriged from the other folds, and the variance of a point."""
    variogram = unit_variogram(nugget_ratio)
    kriged, variance = np.full((len(values), len(tested)), np.nan), np.full(len(tested), np.nan)
    for left_out in np.unique(fold[tested]):
        here, others = fold[tested] == left_out, fold != left_out
        if others.any():
            kriged[:, here], variance[here], _ = krige(
                points_km[others],
                values[:, others],
                points_km[tested[here]],
                variogram,
                neighbours,
                seamless=True,
            )
    return kriged, variance + variogram.nugget
