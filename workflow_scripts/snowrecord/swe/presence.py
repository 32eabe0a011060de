"""Whether a cell has snow at all. The snow cover decides, wherever it is known."""

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import SEASON_DAYS
from snowrecord.swe.scene import DayReports

# After a late clearance, the ground counts as cleared for at least so long.
CLEARED_FOR_DAYS = 10


def cleared_until(clearance_day: Array, season_start: Array) -> Array:
    """The last day, from 1, on which each cell counts as cleared: that of its melt season."""
    return np.fmax(season_start + SEASON_DAYS, clearance_day + CLEARED_FOR_DAYS)


def snow_or_bare(
    snow_cover: Array, cleared: Array, cells_km: Array, reports: DayReports, reach_km: float
) -> Array:
    """1, 0 or missing. Without cover, a cell has `cleared` or is like the nearest station."""
    snow = np.where(np.isnan(snow_cover) & cleared, np.float32(0), snow_cover)
    unknown = np.isnan(snow)
    if unknown.any():
        tree = KDTree(reports.points_km)
        _, nearest = tree.query(cells_km[unknown], distance_upper_bound=reach_km)
        snow[unknown] = np.append(reports.depth_m > 0, np.nan)[nearest]
    return snow
