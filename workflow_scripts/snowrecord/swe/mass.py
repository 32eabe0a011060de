"""Sums and means of snow water equivalent: over areas, and over March."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.settings.swe import GLOBSNOW_DENSITY_G_CM3
from snowrecord.statistics.completeness import total, usual_amount
from snowrecord.swe.density import water_mm

if TYPE_CHECKING:  # the yearly job does without
    import xarray as xr

GT_PER_MM_KM2 = 1e-6
MIN_DAYS_IN_MARCH = 10
MARCH, SEPTEMBER = 3, 9
GLOBSNOW_SOUTH_DEG = 40


def snow_mass(swe_mm: Array, usual_mm: Array, cell_area_km2: float) -> dict[str, float]:
    """`mass_gt` of the known cells among those given, and `unknown_km2` of the others.

    `unknown_gt` is what those usually hold. The mass is missing if that is too much.
    """
    known_mm, unknown_mm = total(swe_mm, usual_mm)
    return {
        "mass_gt": known_mm * cell_area_km2 * GT_PER_MM_KM2,
        "unknown_km2": np.isnan(swe_mm).sum() * cell_area_km2,
        "unknown_gt": unknown_mm * cell_area_km2 * GT_PER_MM_KM2,
    }


def mass_like_globsnow_gt(depth_m: Array, latitude: Array, cell_area_km2: float) -> float:
    """As GlobSnow's published mass: with its one density, and north of 40° N.

    Unknown cells count with their usual amount. It is missing if there are too many, or no cells.
    """
    north = latitude >= GLOBSNOW_SOUTH_DEG
    if not north.any():
        return np.nan
    swe_mm = water_mm(depth_m[north], GLOBSNOW_DENSITY_G_CM3)
    mass = snow_mass(swe_mm, usual_amount(swe_mm, latitude[north]), cell_area_km2)
    return mass["mass_gt"] + mass["unknown_gt"]


def yearly_mass(swe_mm: "xr.DataArray", land: Cells, unmasked: Array) -> list[dict[str, float]]:
    """The `year` and `snow_mass` of each (year, y, x) map, judged by the mean of all years."""

    def counted(image: "xr.DataArray") -> Array:
        return land.from_map(image.to_numpy())[unmasked]

    usual_mm = usual_amount(counted(swe_mm.mean("year")), land.latitude[unmasked])
    area_km2 = land.grid.cell_area_km2
    return [
        {"year": year} | snow_mass(counted(swe_mm.sel(year=year)), usual_mm, area_km2)
        for year in swe_mm["year"].values.tolist()
    ]


def basin_mean(swe_mm: Array, weights: Array) -> dict[str, float]:
    """The weighted mean `swe_mm` of the known cells, and the `known_share` of the weight."""
    known = np.isfinite(swe_mm)
    known_weight = weights[known].sum()
    return {
        "swe_mm": float(ratio(swe_mm[known] @ weights[known], known_weight)),
        "known_share": float(ratio(known_weight, weights.sum())),
    }


def march_mean(swe_mm_on: Callable[[int], Array], months: Array, latitude: Array) -> Array:
    """Each cell's mean in mm over March, or September in the south; missing with too few days.

    `swe_mm_on` gives the cells of one day, by its position in `months`.
    """
    peak_month = np.where(latitude < 0, SEPTEMBER, MARCH)
    total_mm = np.zeros(len(latitude))
    day_count = np.zeros(len(latitude), int)
    for day in np.flatnonzero(np.isin(months, peak_month)).tolist():
        swe_mm = swe_mm_on(day)
        counted = (peak_month == months[day]) & np.isfinite(swe_mm)
        total_mm[counted] += swe_mm[counted]
        day_count += counted
    return np.where(day_count >= MIN_DAYS_IN_MARCH, ratio(total_mm, day_count), np.nan)
