"""Step 1 of the GlobSnow method: the stations' depth, kriged to every cell."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.estimate import Estimate, Scene, SweFlag
from snowrecord.swe.kriging import Variogram, fit_variogram, krige
from snowrecord.swe.station_depths import Reports, StationDepths

MIN_STATIONS = 3
# GlobSnow's, in square metres. It serves where the stations are too few to fit one.
DEPTH_VARIOGRAM = Variogram(0, 0.0305, 1250)


class Method:
    variables = ("swe_std",)

    def __init__(self, stations: StationDepths, settings: Retrieval) -> None:
        self.stations, self.settings = stations, settings

    def estimate(self, snow: Scene) -> Estimate:
        reports = self.stations.reports(snow.day.number)
        if len(reports.depth_m) < MIN_STATIONS:
            unknown = np.full(len(snow), np.nan)
            return Estimate.flagged(unknown, unknown, SweFlag.NOTHING_TO_GO_BY)
        variogram = depth_variogram(reports, self.settings)
        depth_m, variance_m2 = kriged_depth(reports, variogram, snow.points_km, self.settings)
        return Estimate(depth_m, np.sqrt(variance_m2 + variogram.nugget), background_flag(snow))


def depth_variogram(reports: Reports, settings: Retrieval) -> Variogram:
    """In square metres. Its nugget is at least the error variance of a report."""
    variogram = fit_variogram(reports.points_km, reports.depth_m, DEPTH_VARIOGRAM)
    least_m2 = settings.station_variance_cm2 / 100**2
    return variogram._replace(nugget=max(variogram.nugget, least_m2))


def kriged_depth(
    reports: Reports, variogram: Variogram, targets_km: Array, settings: Retrieval
) -> tuple[Array, Array]:
    """The depth in metres at each target, and the variance of its cell's mean."""
    (depth_m,), variance_m2 = krige(
        reports.points_km, reports.depth_m[None], targets_km, variogram, settings.neighbours
    )
    return depth_m.clip(0), variance_m2


def background_flag(snow: Scene) -> Array:
    return np.where(snow.seen, SweFlag.BACKGROUND, SweFlag.BACKGROUND_AS_UNOBSERVED)
