"""The rival of every method: ordinary kriging of the day's depths, with one fixed variogram.

It knows nothing of the radiometer, the landscape or the snow cover.
"""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.swe.kriging import krige
from snowrecord.swe.variograms import Variogram

VARIOGRAM = Variogram(nugget=0.25, sill=1, range_km=300)
NEIGHBOURS = 30


def plain_kriging(points_km: Array, depths: Array, targets_km: Array, wanted: Array) -> Array:
    """From (day, station) depths with gaps to (day, target) ones, where they are `wanted`."""
    kriged = np.full(wanted.shape, np.nan, np.float32)
    for day, today in enumerate(depths):
        reporting = np.isfinite(today)
        if not (reporting.any() and wanted[day].any()):
            continue
        kriged[day, wanted[day]] = 0
        if today[reporting].any():
            given = points_km[reporting], today[None, reporting], targets_km[wanted[day]]
            (estimates,) = krige(*given, VARIOGRAM, NEIGHBOURS).estimates
            kriged[day, wanted[day]] = estimates.clip(0)
    return kriged
