"""Each station's nearest others. Held-out stations are nobody's neighbours."""

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.stations.table import Reports

NONE = -1


def nearest_stations(reports: Reports, eligible: Array, count: int, reach_km: float) -> Array:
    """The numbers of each station's nearest eligible ones as (rank, station), or `NONE`."""
    donors = np.flatnonzero(eligible & ~reports.held_out)
    tree = KDTree(reports.points_km[donors])
    ranks = np.arange(1, count + 2)  # one more, since a station may find itself
    _, found = tree.query(reports.points_km, ranks, distance_upper_bound=reach_km)
    nearest = np.append(donors, NONE)[found.T]
    is_itself = nearest == np.arange(len(reports))
    others_first = np.argsort(is_itself, axis=0, kind="stable")
    return np.take_along_axis(nearest, others_first, axis=0)[:count]


def values_at(values: Array, nearest: Array) -> Array:
    """One value of each station, as (rank, station) of its neighbours; missing for `NONE`."""
    return np.append(values, np.float32(np.nan))[nearest]
