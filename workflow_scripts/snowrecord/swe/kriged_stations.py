"""What the stations around a place report, and what their cells are like."""

from functools import partial
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.swe.kriging import krige
from snowrecord.swe.scene import DayReports, Scene
from snowrecord.swe.slow_fields import SlowFields

# Between these distances from the nearest station, the map passes from kriging to the usual snow.
NEAR_KM, FAR_KM = 100, 700
# The kriging variance where no station reports: the whole nugget and sill of a `unit_variogram`.
UNKNOWN_VARIANCE = 1


class KrigedStations(NamedTuple):
    """The stations' values, kriged to each place."""

    depth_m: Array
    scattering_k: Array
    tree_cover: Array
    variance: Array
    """The kriging variance, with the nugget: at most about 1, far from all stations."""
    remoteness: Array
    """0 near a station. At 1, the values are the usual ones of all stations with snow."""


def krige_stations(
    snow: Scene, reports: DayReports, fields: SlowFields, neighbours: int
) -> KrigedStations:
    """Kriged to the nodes of a coarser lattice, and interpolated from there to the places."""
    kriged_at = partial(_kriged, reports, fields, neighbours)
    return KrigedStations(*snow.footprints.lattice.interpolate(kriged_at, snow.which))


def _kriged(reports: DayReports, fields: SlowFields, neighbours: int, points_km: Array) -> Array:
    """(5, point): a row for each field of `KrigedStations`."""
    usual = np.array(
        [[fields.usual_depth_m], [fields.usual_scattering_k], [fields.usual_tree_cover]]
    )
    if not len(reports.depth_m):
        return np.tile([*usual, [UNKNOWN_VARIANCE], [1]], len(points_km))
    kriged, variance, distance_km = krige(
        reports.points_km, reports.values(), points_km, fields.variogram, neighbours, seamless=True
    )
    remoteness = np.sin(np.interp(distance_km, [NEAR_KM, FAR_KM], [0, np.pi / 2])) ** 2
    # After weeks without a report of snow there is no usual snow.
    faded = kriged + remoteness * np.nan_to_num(usual - kriged)
    return np.vstack([faded, variance + fields.variogram.nugget, remoteness])
