"""The four steps of the GlobSnow method (Takala et al. 2011; the thesis, section 3.3).

They use nothing but the day's own reports and brightness temperatures.
"""

from functools import partial

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe import radiometer
from snowrecord.swe.day import Estimate, SweFlag
from snowrecord.swe.grain import fit_grain_mm, kriged_grain_mm
from snowrecord.swe.kriging import Variogram, fit_variogram, krige
from snowrecord.swe.scene import DayReports, Scene
from snowrecord.swe.slow_fields import SlowFields

VARIABLES = ("depth_std", "background_depth", "model_error")
# GlobSnow's, in square metres. It serves where the stations are too few to fit one.
DEPTH_VARIOGRAM = Variogram(0, 0.0305, 1250)
MIN_STATIONS = 3
# The step of a report. It stands in where the error of a cell's mean is next to nothing.
LEAST_STD_M = 0.01


def estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate:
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

        depth_m, variance_m2 = snow.footprints.lattice.interpolate(at, snow.which)
    flag = np.where(snow.seen, SweFlag.BACKGROUND, SweFlag.BACKGROUND_AS_UNOBSERVED)
    return Estimate.flagged(depth_m.clip(0), np.sqrt(variance_m2 + station_variance_m2), flag)


def assimilated(
    snow: Scene, reports: DayReports, first: Estimate, model_error_k: float, settings: Retrieval
) -> Estimate:
    """Steps 2 to 4, from a background. Where the snow is not dry, the background stands."""
    from snowrecord.swe.inversion import Prior, invert  # slow to import

    # Step 2: the grain size with which the HUT model sees, at each station, what the satellite saw.
    at_stations = reports.scene.signal(settings.dry_snow)
    station_grain_mm = fit_grain_mm(at_stations, reports.depth_m, settings.min_grain_mm)

    # Step 3: its mean and its spread, kriged to the cells.
    grain_at = partial(kriged_grain_mm, reports.points_km, station_grain_mm, settings)
    grain_mm, grain_std_mm = snow.footprints.lattice.interpolate(grain_at, snow.which)

    # Step 4: the depth that best fits both the satellite and the background. The satellite sees a
    # cell's mean, whose variance is less than a point's by that of a station.
    station_variance_m2 = settings.station_variance_cm2 / 100**2
    variance_m2 = (first.std_m**2 - station_variance_m2).clip(LEAST_STD_M**2)
    signal = snow.signal(settings.dry_snow)
    prior = Prior(first.depth_m, variance_m2, grain_mm, grain_std_mm)
    depth_m, variance_m2 = invert(signal, prior, model_error_k)

    inverted = np.isfinite(signal.difference_k + grain_mm + first.depth_m)
    std_m = np.where(inverted, np.sqrt(variance_m2 + station_variance_m2), first.std_m)
    flag = np.where(inverted, SweFlag.ASSIMILATION, first.flag)
    return Estimate(
        depth_m, std_m, flag, first.depth_m, model_error_k if inverted.any() else np.nan
    )
