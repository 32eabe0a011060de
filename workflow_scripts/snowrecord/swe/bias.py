"""GlobSnow v3's correction (Pulliainen et al. 2020): each month's long-term bias at snow courses,
kriged over the map.
"""

import numpy as np
import pandas as pd

from snowrecord.arrays import Array
from snowrecord.earth.grids import on_sphere_km
from snowrecord.swe.density import MID_MONTH_DAYS
from snowrecord.swe.kriging import Lattice, Variogram, fit_variogram, krige

# In mm², for too few courses to fit one.
BIAS_VARIOGRAM = Variogram(400, 900, 500)
NEIGHBOURS = 20
# What is left of snow that the correction would remove, since the cover says that it is there.
MIN_SWE_MM = 1


def monthly_bias_mm(errors: pd.DataFrame, lattice: Lattice) -> Array:
    """(month, cell). It fades to zero far from the courses, and is zero in a month without any.

    `errors` has `month`, `latitude`, `longitude` and `error_mm`, estimated minus observed.
    """
    bias_mm = np.zeros((12, lattice.weights.shape[0]), np.float32)
    means = errors.groupby(["month", "latitude", "longitude"], as_index=False)["error_mm"].mean()
    for month, courses in means.groupby("month"):
        points_km = on_sphere_km(courses["latitude"], courses["longitude"])
        bias_mm[month - 1] = _kriged(points_km, courses["error_mm"].to_numpy(), lattice)
    return bias_mm


def _kriged(points_km: Array, error_mm: Array, lattice: Lattice) -> Array:
    variogram = fit_variogram(points_km, error_mm, BIAS_VARIOGRAM)
    # A bias that all courses share is no part of a variogram, but is what is to be mapped.
    variogram = variogram._replace(sill=variogram.sill + error_mm.mean() ** 2)

    def field(nodes_km: Array) -> Array:
        fields = error_mm[None]
        return krige(
            points_km, fields, nodes_km, variogram, NEIGHBOURS, ordinary=False, seamless=True
        ).estimates

    return lattice.interpolate(field)[0]


def corrected_mm(swe_mm: Array, bias_mm: Array, day: int) -> Array:
    """A day's SWE less the (month, cell) bias, which is interpolated between mid-months."""
    shares = [np.interp(day + 0.5, MID_MONTH_DAYS, one, period=365.25) for one in np.eye(12)]
    today_mm = sum(share * bias_mm[month] for month, share in enumerate(shares) if share)
    return np.where(
        swe_mm > 0, np.maximum(swe_mm - today_mm, np.minimum(swe_mm, MIN_SWE_MM)), swe_mm
    )
