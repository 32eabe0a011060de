"""The four steps of the GlobSnow method (Takala et al. 2011; the thesis, section 3.3).

They use nothing but the day's own reports and brightness temperatures.
"""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe import radiometer
from snowrecord.swe.day import DayReports, Estimate, Scene, SweFlag
from snowrecord.swe.forward_model import DEPTHS_M, GRAINS_MM, Signal
from snowrecord.swe.kriging import Variogram, fit_variogram, krige

VARIABLES = ("depth_std", "background_depth", "model_error")
# GlobSnow's, in square metres. It serves where the stations are too few to fit one.
DEPTH_VARIOGRAM = Variogram(0, 0.0305, 1250)
MIN_STATIONS = 3
# The step of a report. It stands in where the error of a cell's mean is next to nothing.
LEAST_STD_M = 0.01


def estimate(snow: Scene, reports: DayReports, fitted: None, settings: Retrieval) -> Estimate:
    first = kriged_depth(snow, reports, settings)
    result = assimilated(snow, reports, first, settings.least_model_error_k, settings)
    return radiometer.where_unknown(result, snow, settings)


def kriged_depth(snow: Scene, reports: DayReports, settings: Retrieval) -> Estimate:
    """Step 1: ordinary kriging of the reported depths gives the background."""
    depth_m, variance_m2 = np.full((2, len(snow)), np.nan)
    station_variance_m2 = settings.station_variance_cm2 / 100**2
    if len(reports.depth_m) >= MIN_STATIONS:
        variogram = fit_variogram(reports.points_km, reports.depth_m, DEPTH_VARIOGRAM)
        variogram = variogram._replace(nugget=station_variance_m2)

        def at(points_km: Array) -> Array:
            depths_m = reports.depth_m[None]
            kriged = krige(reports.points_km, depths_m, points_km, variogram, settings.neighbours)
            return np.vstack([kriged.estimates, kriged.variance])

        depth_m, variance_m2 = snow.lattice.interpolate(at)
    flag = np.where(snow.seen, SweFlag.BACKGROUND, SweFlag.BACKGROUND_AS_UNOBSERVED)
    return Estimate.flagged(depth_m.clip(0), np.sqrt(variance_m2 + station_variance_m2), flag)


def assimilated(
    snow: Scene, reports: DayReports, first: Estimate, model_error_k: float, settings: Retrieval
) -> Estimate:
    """Steps 2 to 4, from a background. Where the snow is not dry, the background stands."""
    from snowrecord.swe.inversion import Prior, invert  # slow to import

    # Step 2: the grain size with which the HUT model sees, at each station, what the satellite saw.
    at_stations = reports.scene.signal(settings.dry_snow, settings.emission)
    station_grain_mm = fit_grain_mm(at_stations, reports.depth_m, settings.min_grain_mm)

    # Step 3: its mean and its spread, kriged to the cells.
    grain_at = partial(kriged_grain_mm, reports.points_km, station_grain_mm, settings)
    grain_mm, grain_std_mm = snow.lattice.interpolate(grain_at)

    # Step 4: the depth that best fits both the satellite and the background. The satellite sees a
    # cell's mean, whose variance is less than a point's by that of a station.
    station_variance_m2 = settings.station_variance_cm2 / 100**2
    variance_m2 = (first.std_m**2 - station_variance_m2).clip(LEAST_STD_M**2)
    signal = snow.signal(settings.dry_snow, settings.emission)
    prior = Prior(first.depth_m, variance_m2, grain_mm, grain_std_mm)
    depth_m, variance_m2 = invert(signal, prior, model_error_k)

    inverted = np.isfinite(signal.difference_k + grain_mm + first.depth_m)
    std_m = np.where(inverted, np.sqrt(variance_m2 + station_variance_m2), first.std_m)
    flag = np.where(inverted, SweFlag.ASSIMILATION, first.flag)
    return Estimate(
        depth_m, std_m, flag, first.depth_m, model_error_k if inverted.any() else np.nan
    )


# --- Steps 2 and 3: the effective grain size, with which the model sees what the satellite saw.

# In thinner snow the modelled signal hardly depends on grain size.
MIN_DEPTH_M = 0.02
# In square millimetres, for too few stations to fit one.
GRAIN_VARIOGRAM = Variogram(0.01, 0.1, 500)


def fit_grain_mm(signal: Signal, depth_m: Array, min_grain_mm: float) -> Array:
    """The grain size with which the model gives each station's signal at its depth.

    It is the smaller of the two solutions, or the nearest approach where there is none. It is
    missing where the snow is wet or too thin.
    """
    usable = np.isfinite(signal.difference_k) & (depth_m > MIN_DEPTH_M)
    signal, depth_m = signal[usable], depth_m[usable]

    # The modelled signal for every grain size, as (grain size, station).
    position = (depth_m / DEPTHS_M[1]).clip(0, len(DEPTHS_M) - 1.001)
    below, share = position.astype(int), position % 1
    table = signal.emissivity
    low, high = table[..., below] * (1 - share) + table[..., below + 1] * share
    offset_k, low_gain_k, high_gain_k = signal.coefficients.T
    modelled_k = offset_k + low_gain_k * low - high_gain_k * high

    # It peaks at some grain size. Holding the peak hides the larger solution.
    rising_k = np.maximum.accumulate(modelled_k, axis=0)
    wanted_k = signal.difference_k.clip(rising_k[0], rising_k[-1])
    above = (rising_k >= wanted_k).argmax(axis=0).clip(1)
    station = np.arange(len(depth_m))
    before_k, after_k = rising_k[above - 1, station], rising_k[above, station]
    share = (wanted_k - before_k) / np.maximum(after_k - before_k, 1e-9)
    grain_mm = np.full(len(usable), np.nan)
    grain_mm[usable] = GRAINS_MM[above - 1] + share * (GRAINS_MM[1] - GRAINS_MM[0])
    return np.maximum(grain_mm, min_grain_mm)


def kriged_grain_mm(
    points_km: Array, grain_mm: Array, settings: Retrieval, targets_km: Array
) -> Array:
    """(2, target): the mean and the standard deviation of grain size; missing without stations.

    Both are taken over each station's nearest, itself included, and then kriged.
    """
    known = np.isfinite(grain_mm)
    points_km, grain_mm = points_km[known], grain_mm[known]
    if len(grain_mm) < MIN_STATIONS:
        return np.full((2, len(targets_km)), np.nan)
    _, nearest = KDTree(points_km).query(points_km, min(settings.grain_neighbours, len(grain_mm)))
    around_mm = np.array([grain_mm[nearest].mean(axis=1), grain_mm[nearest].std(axis=1, ddof=1)])
    variogram = fit_variogram(points_km, around_mm[0], GRAIN_VARIOGRAM)
    kriged = krige(points_km, around_mm, targets_km, variogram, settings.neighbours)
    mean_mm, std_mm = kriged.estimates
    return np.array([mean_mm.clip(settings.min_grain_mm), std_mm.clip(0)])
