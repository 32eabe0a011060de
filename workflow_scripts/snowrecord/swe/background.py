"""The depth that the stations and the landscape give, without the radiometer."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe import globsnow
from snowrecord.swe.estimate import Estimate
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.kriging import krige
from snowrecord.swe.scene import DayReports, Scene
from snowrecord.swe.slow_fields import SlowFields, expected_error

VARIABLES = ("depth_std",)
# Between these distances from the nearest station, the map passes from kriging to the usual snow.
NEAR_KM, FAR_KM = 100, 700
# By a `unit_variogram`, that of a point about which the stations know nothing.
UNKNOWN_VARIANCE = 1


class Surroundings(NamedTuple):
    """For each place: what the stations around it report, and what their cells are like."""

    depth_m: Array
    scattering_k: Array
    tree_cover: Array
    variance: Array
    """Of a point, by a `unit_variogram`."""
    remoteness: Array
    """0 near a station. At 1, the values are the usual ones of all stations with snow."""


def estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate:
    around = surroundings(snow, reports, fields, settings.neighbours)
    return from_stations(snow, reports, around, fields, settings)


def surroundings(
    snow: Scene, reports: DayReports, fields: SlowFields, neighbours: int
) -> Surroundings:
    usual = np.array(
        [[fields.usual_depth_m], [fields.usual_scattering_k], [fields.usual_tree_cover]]
    )

    def at(points_km: Array) -> Array:
        if not len(reports.depth_m):
            return np.tile([*usual, [UNKNOWN_VARIANCE], [1]], len(points_km))
        kriged, variance, distance_km = krige(
            reports.points_km,
            reports.values(),
            points_km,
            fields.variogram,
            neighbours,
            seamless=True,
        )
        remoteness = np.sin(np.interp(distance_km, [NEAR_KM, FAR_KM], [0, np.pi / 2])) ** 2
        # After weeks without a report of snow there is no usual snow.
        faded = kriged + remoteness * np.nan_to_num(usual - kriged)
        return np.vstack([faded, variance + fields.variogram.nugget, remoteness])

    return Surroundings(*snow.footprints.lattice.interpolate(at, snow.which))


def from_stations(
    snow: Scene, reports: DayReports, around: Surroundings, fields: SlowFields, settings: Retrieval
) -> Estimate:
    if settings.first_guess == "none":
        return globsnow.kriged_depth(snow, reports, settings)

    forest_m = fields.forest_effect_m * (snow.tree_cover - around.tree_cover)
    depth_m = (around.depth_m + forest_m).clip(0)
    if np.isnan(fields.usual_depth_m):  # far stations that are all bare tell nothing of this snow
        depth_m[around.remoteness > 0.5] = np.nan
    std_m = fields.relative_error * expected_error(depth_m, around.variance)
    seen = np.isfinite(snow.scattering_k)
    flag = np.where(seen, SweFlag.BACKGROUND, SweFlag.BACKGROUND_AS_UNOBSERVED)
    return Estimate.flagged(depth_m, std_m, flag)
