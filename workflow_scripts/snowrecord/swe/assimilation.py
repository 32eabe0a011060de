"""The default method: the stations' depth, plus how a cell's forest and scattering differ.

    background = kriged depth + forest effect × (tree cover − kriged tree cover)
    depth      = background   + trust × (scattering − kriged scattering)

Neither goes below zero. The scattering is the week's highest 19V − 37V, corrected for forest. Far
from stations, the kriged values fade into the usual ones. The forest effect and the trust are
regression slopes at left-out stations, fitted in the second half of this file. Where stations give
no depth at all, the radiometer alone does.

This is GlobSnow's cost function for an emission model that is linear near the background. Kriging
the scattering takes the place of kriging the grain size, and the weight of the radiometer is
measured, where GlobSnow derives it from assumed errors.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations, random_by_block
from snowrecord.swe import radiometer
from snowrecord.swe.day import DayReports, Estimate, Scene, SweFlag
from snowrecord.swe.kriging import Variogram, fit_variogram, krige

# `model_error` stays missing unless the settings give one.
VARIABLES = ("depth_std", "background_depth", "model_error")
# Stations cannot tell a range apart from the nugget, so it is fixed, and the nugget is fitted.
RANGE_KM = 300
# Between these distances from the nearest station, the map passes from kriging to the usual snow.
NEAR_KM, FAR_KM = 100, 700
# The kriging variance where no station reports: the whole nugget and sill of a `_unit_variogram`.
UNKNOWN_VARIANCE = 1
# The error of a depth grows with its square root, but does not vanish with the snow.
THIN_SNOW_M = 0.05
# Once no station reports at all, the usual depth is weeks old. This share of it is a further error.
STALE_ERROR = 0.3


class SlowFields(NamedTuple):
    """One day's coefficients, for the whole region. They change over weeks."""

    nugget_ratio: float
    """The variogram's nugget over its sill."""
    trust_m_per_k: float
    """The depth that a cell has beyond the stations around it, for each kelvin more scattering."""
    forest_effect_m: float
    """Likewise, for a tree cover that is higher by 1."""
    relative_error: float
    """The errors at left-out stations, as a multiple of `_expected_error`."""
    usual_depth_m: float
    usual_scattering_k: float
    usual_tree_cover: float
    """The means at stations with snow; missing if there were none."""


class KrigedStations(NamedTuple):
    """The stations' values, kriged to each cell."""

    depth_m: Array
    scattering_k: Array
    tree_cover: Array
    variance: Array
    """The kriging variance, with the nugget: at most about 1, far from all stations."""
    remoteness: Array
    """0 near a station. At 1, the values are the usual ones of all stations with snow."""
    station_count: int


def estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate:
    kriged = krige_stations(snow, reports, fields, settings.neighbours)
    background = with_forest(snow, kriged, fields)
    result = with_scattering(background, snow.scattering_k - kriged.scattering_k, fields)
    return radiometer.where_unknown(result, snow, settings)


def with_forest(snow: Scene, kriged: KrigedStations, fields: SlowFields) -> Estimate:
    """The formula's first line."""
    forest_m = fields.forest_effect_m * (snow.tree_cover - kriged.tree_cover)
    depth_m = (kriged.depth_m + forest_m).clip(0)

    remote = kriged.remoteness > 0.5
    if np.isnan(fields.usual_depth_m):  # far stations that are all bare tell nothing of this snow
        depth_m[remote] = np.nan
    std_m = fields.relative_error * _expected_error(depth_m, kriged.variance)
    if not kriged.station_count:
        std_m = np.hypot(std_m, STALE_ERROR * depth_m)
    seen = np.isfinite(snow.scattering_k)
    flag = np.where(seen, SweFlag.BACKGROUND, SweFlag.BACKGROUND_AS_UNOBSERVED)
    return Estimate.flagged(depth_m, std_m, np.where(remote, SweFlag.USUAL_DEPTH, flag))


def with_scattering(background: Estimate, contrast_k: Array, fields: SlowFields) -> Estimate:
    """The formula's second line. `contrast_k` is the scattering less the kriged one."""
    increment_m = np.nan_to_num(fields.trust_m_per_k * contrast_k)
    depth_m = (background.depth_m + increment_m).clip(0)
    assimilated = (increment_m != 0) & (background.flag != SweFlag.USUAL_DEPTH)
    flag = np.where(assimilated, SweFlag.ASSIMILATION, background.flag)
    return Estimate(depth_m, background.std_m, flag, background_m=background.depth_m)


def krige_stations(
    snow: Scene, reports: DayReports, fields: SlowFields, neighbours: int
) -> KrigedStations:
    """Kriged to the nodes of a coarser lattice, and interpolated from there to the cells."""
    usual = np.array(
        [[fields.usual_depth_m], [fields.usual_scattering_k], [fields.usual_tree_cover]]
    )
    variogram = _unit_variogram(fields.nugget_ratio)

    def at(nodes_km: Array) -> Array:
        """(5, node): a row for each array of `KrigedStations`."""
        if not len(reports.depth_m):
            return np.tile([*usual, [UNKNOWN_VARIANCE], [1]], len(nodes_km))
        values = _station_values(reports)
        kriged, variance, distance_km = krige(
            reports.points_km, values, nodes_km, variogram, neighbours, seamless=True
        )
        remoteness = np.sin(np.interp(distance_km, [NEAR_KM, FAR_KM], [0, np.pi / 2])) ** 2
        # After weeks without a report of snow there is no usual snow.
        faded = kriged + remoteness * np.nan_to_num(usual - kriged)
        return np.vstack([faded, variance + variogram.nugget, remoteness])

    return KrigedStations._make([*snow.lattice.interpolate(at), len(reports.depth_m)])


def _station_values(reports: DayReports) -> Array:
    """(3, station): depth in metres, scattering in kelvin, and tree cover.

    All three are kriged with the same weights, so a station that the radiometer has not seen for a
    week takes the scattering of the nearest one that it has.
    """
    scattering_k = reports.scene.scattering_k.astype(float)
    seen = np.isfinite(scattering_k)
    if seen.any() and not seen.all():
        _, nearest = KDTree(reports.points_km[seen]).query(reports.points_km[~seen])
        scattering_k[~seen] = scattering_k[seen][nearest]
    return np.array([reports.depth_m, scattering_k, reports.scene.tree_cover])


def _unit_variogram(nugget_ratio: float) -> Variogram:
    """Its nugget and sill add up to 1."""
    return Variogram(nugget_ratio / (1 + nugget_ratio), 1 / (1 + nugget_ratio), RANGE_KM)


def _expected_error(depth_m: Array, variance: Array) -> Array:
    """In proportion to the error of a kriged depth, whose `variance` is by a `_unit_variogram`."""
    return ((depth_m.clip(0) + THIN_SNOW_M) * variance) ** 0.5


# --- Fitting the `SlowFields` to stations that are left out in turn.
#
# A left-out station's contrasts are its scattering and tree cover, less those kriged from the rest.
# Its error of depth is regressed on the two, which gives the trust and the forest effect.
#
# Each day gives some sums. A day's fields follow from the sums of the weeks that end on it, with
# weights that fall to zero, so they change smoothly and know nothing of later reports.

WINDOW_DAYS = 45
FEWEST_STATIONS = 25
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
    """(3,): of the `_station_values` at stations with snow."""

    @classmethod
    def of_nothing(cls) -> "Sums":
        return cls(*(np.zeros(shape) for shape in [(), (), (), (2, 2), (2,), (3,), (3,)]))


def regions_own(stations: Stations, land: Cells) -> Array:
    """Which stations the fields are fitted to: the region's, and the nearest others if too few.

    The rest of the margin has its own snow and forest, and serves only as their neighbours.
    """
    inside = stations.cell < len(land.index)
    if inside.all():
        return inside
    away_km, _ = KDTree(land.points_of(slice(len(land.index)))).query(stations.points_km)
    return inside | (away_km <= np.sort(away_km)[:FEWEST_STATIONS][-1])


def sums_of_day(reports: DayReports, neighbours: int, own: Array | None = None) -> Sums:
    """`own` marks the `regions_own` among all the year's stations, which by default all are."""
    counted = np.ones(len(reports.number), bool) if own is None else own[reports.number]
    snow = (reports.depth_m > 0) & counted
    if not snow.any():
        return Sums.of_nothing()
    values = _station_values(reports)

    # Bare ground far from any snow is easy to predict, and would make the errors look small.
    snow_km, _ = KDTree(reports.points_km[snow]).query(
        reports.points_km, distance_upper_bound=RANGE_KM
    )
    near_snow = np.flatnonzero(np.isfinite(snow_km) & counted)
    nugget_ratio = _nugget_ratio(reports.points_km[near_snow], reports.depth_m[near_snow])
    every = math.ceil(len(near_snow) / MOST_LEFT_OUT_A_DAY)
    tested = near_snow[::every]
    # Stations are left out by their 100 km block, since most cells have no station so near.
    fold = (random_by_block(reports.block, "fold") * FOLDS).astype(int)
    kriged, variance = _left_out(reports.points_km, values, fold, tested, nugget_ratio, neighbours)
    predicted = np.isfinite(variance)
    tested, kriged, variance = tested[predicted], kriged[:, predicted], variance[predicted]

    error_m, *contrasts = values[:, tested] - kriged
    contrasts[0] = np.where(np.isfinite(reports.scene.scattering_k[tested]), contrasts[0], 0)
    # Large errors weigh less, as in a fit of least absolute errors, so that a few stations in
    # snowdrifts cannot set the trust. An error of `THIN_SNOW_M` has the weight 1.
    weight = 2 * THIN_SNOW_M / (np.abs(error_m) + THIN_SNOW_M)
    weighted = weight * np.array(contrasts)
    relative_error = np.abs(error_m) / _expected_error(kriged[0], variance)
    return Sums(
        left_out=np.array(len(tested)),
        nugget_ratio=np.array(len(tested) * nugget_ratio),
        relative_error=STD_PER_MEAN_ABSOLUTE_ERROR * relative_error.sum(),
        contrast_products=weighted @ np.transpose(contrasts),
        error_products=weighted @ error_m,
        snow_counts=np.isfinite(values[:, snow]).sum(axis=1),
        snow_totals=np.nansum(values[:, snow], axis=1),
    )


def fit_fields(sums: list[Sums]) -> list[SlowFields]:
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


def _nugget_ratio(points_km: Array, depth_m: Array) -> float:
    usual = _unit_variogram(USUAL_NUGGET_RATIO)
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
    variogram = _unit_variogram(nugget_ratio)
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
