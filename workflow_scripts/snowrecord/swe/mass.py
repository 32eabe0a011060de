"""Sums and means of snow water equivalent: over areas, and over March."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from snowrecord.arrays import Array, ratio

if TYPE_CHECKING:  # the yearly job does without
    import xarray as xr

GT_PER_MM_KM2 = 1e-6
# A sum over an area needs so much of it to be known.
MIN_KNOWN_SHARE = 0.9
MIN_DAYS_IN_MARCH = 10
MARCH, SEPTEMBER = 3, 9


def snow_mass(swe_mm: Array, cell_area_km2: float) -> dict[str, float]:
    """`mass_gt` and `unknown_km2` of the cells given. The mass is missing if too few are known."""
    known = np.isfinite(swe_mm)
    mass = _mass(swe_mm[known].sum(dtype=float), known.sum(), swe_mm.size, cell_area_km2)
    return {name: float(value) for name, value in mass.items()}


def yearly_mass(
    swe_mm: "xr.DataArray", unmasked: "xr.DataArray", cell_area_km2: float
) -> "xr.Dataset":
    """The `snow_mass` of each map of `swe_mm` (year, y, x), over the `unmasked` (y, x) cells."""
    swe_mm = swe_mm.where(unmasked)
    sums = swe_mm.sum(["y", "x"], dtype=float).to_dataset(name="total_mm")
    sums = sums.assign(known=swe_mm.count(["y", "x"])).compute()
    mass = _mass(sums["total_mm"].values, sums["known"].values, int(unmasked.sum()), cell_area_km2)
    return sums.assign({name: ("year", values) for name, values in mass.items()})[list(mass)]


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


def _mass(total_mm: Any, known: Any, cell_count: int, cell_area_km2: float) -> dict[str, Array]:
    enough = ratio(known, cell_count) >= MIN_KNOWN_SHARE
    return {
        "mass_gt": np.where(enough, total_mm * cell_area_km2 * GT_PER_MM_KM2, np.nan),
        "unknown_km2": (cell_count - known) * cell_area_km2,
    }
