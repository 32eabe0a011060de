"""Sums, means and peaks of snow water equivalent."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.settings.swe import GLOBSNOW_DENSITY_G_CM3
from snowrecord.statistics.completeness import total, usual_amount
from snowrecord.swe.density import water_mm
from snowrecord.winters import first_day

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


# --- Each winter's greatest snow water equivalent, and its day.

# With too few days in any of these, the peak may have gone unseen.
NORTHERN_MONTHS, SOUTHERN_MONTHS = (1, 2, 3, 4), (7, 8, 9, 10)
LAST_NORTHERN_MONTH = 7


class WinterPeak:
    """Of some places. Give it each day from 1 August of the year before to 31 December."""

    def __init__(self, latitude: Array) -> None:
        self.southern = latitude < 0
        self.swe_mm = np.zeros(len(latitude), np.float32)
        self.day = np.full(len(latitude), np.nan, np.float32)
        self.known_days = np.zeros((13, len(latitude)), np.int8)  # by month, from 1

    def add_day(self, day: int, month: int, swe_mm: Array) -> None:
        """`day` is 1 on 1 January of the year in which the winter ends."""
        in_own_year = day >= first_day(southern=True)
        in_north = not in_own_year or month <= LAST_NORTHERN_MONTH
        in_winter = np.where(self.southern, in_own_year, in_north)
        higher = in_winter & (swe_mm > self.swe_mm)
        self.swe_mm[higher], self.day[higher] = swe_mm[higher], day
        self.known_days[month] += in_winter & np.isfinite(swe_mm)

    def maps(self) -> dict[str, Array]:
        """`peak_swe` in mm and `peak_day`. A winter without snow has a peak of 0, and no day."""
        north, south = (
            self.known_days[list(months)].min(axis=0)
            for months in (NORTHERN_MONTHS, SOUTHERN_MONTHS)
        )
        seen = np.where(self.southern, south, north) >= MIN_DAYS_IN_MARCH
        return {
            "peak_swe": np.where(seen, self.swe_mm, np.nan),
            "peak_day": np.where(seen, self.day, np.nan),
        }
