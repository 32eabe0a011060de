"""Snow water equivalent summed over a place, and over a winter: its mass, March mean and peak."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.earth.places import GT_PER_MM_KM2, Place, Weights
from snowrecord.settings.swe import GLOBSNOW_DENSITY_G_CM3
from snowrecord.statistics.area_errors import std_of_sum
from snowrecord.statistics.completeness import Period, total, usual_amount, usual_of_years
from snowrecord.swe.day import SweFlag
from snowrecord.swe.density import water_mm
from snowrecord.winters import first_day

GLOBSNOW_SOUTH_DEG = 40
LAST_NORTHERN_MONTH = 7
UNSUPPORTED = {"usual_gt": SweFlag.USUAL_DEPTH, "radiometer_alone_gt": SweFlag.RADIOMETER_ALONE}
MAX_UNSUPPORTED_SHARE = 0.5

# --- The mass of the snow in a place. Maps are given for all the land cells.


def snow_mass(
    swe_mm: Array, place: Place, land: Cells, usual_mm: Array | None = None
) -> dict[str, float]:
    """`mass_gt` of the place's known cells, and `unknown_km2` of the others.

    `unknown_gt` is what those usually hold, and the mass is missing if that is too much. Without
    `usual_mm` of the place's cells, they are taken to be like the known ones of their latitude.
    """
    swe_mm, area_km2 = swe_mm[place.cells], place.areas_km2(land)
    if usual_mm is None:
        usual_mm = usual_amount(swe_mm, land.latitude[place.cells])
    known, unknown = total(swe_mm * area_km2, usual_mm * area_km2)
    return {
        "mass_gt": known * GT_PER_MM_KM2,
        "unknown_km2": area_km2[np.isnan(swe_mm)].sum(),
        "unknown_gt": unknown * GT_PER_MM_KM2,
    }


def mass_std_gt(swe_mm: Array, std_mm: Array, weights: Weights, land: Cells) -> float:
    """Of the `snow_mass` of the one place that the `variance_weights` are of."""
    (sum_std_mm,) = std_of_sum(weights, swe_mm, std_mm**2)
    return float(sum_std_mm * land.grid.cell_area_km2 * GT_PER_MM_KM2)


def mass_of_flags_gt(swe_mm: Array, flag: Array, place: Place, land: Cells) -> dict[str, float]:
    """How much of the `snow_mass` rests on no station nearby, by the flag of each cell."""
    mass_gt = swe_mm[place.cells] * place.areas_km2(land) * GT_PER_MM_KM2
    return {name: mass_gt[flag[place.cells] == kind].sum() for name, kind in UNSUPPORTED.items()}


def rests_on_nothing(sums: Mapping[str, Any]) -> Any:
    """Whether no station supports most of a day's mass. It takes a row or a table of such days.

    The depths are then those of other weeks or of other lands, and make no total for a trend.
    """
    unsupported_gt = sum(sums[name] for name in UNSUPPORTED)
    return unsupported_gt > MAX_UNSUPPORTED_SHARE * np.nan_to_num(sums["mass_gt"])


def supported_mm(swe_mm: Array, flag: Array) -> Array:
    """Missing where no station nearby supports it."""
    return np.where(np.isin(flag, list(UNSUPPORTED.values())), np.float32(np.nan), swe_mm)


def mass_like_globsnow_gt(depth_m: Array, place: Place, land: Cells) -> float:
    """As GlobSnow's published mass: with its one density, and north of 40° N.

    Unknown cells count with their usual amount. It is missing if there are too many, or no cells.
    """
    north = place.only(land.latitude >= GLOBSNOW_SOUTH_DEG)
    mass = snow_mass(water_mm(depth_m, GLOBSNOW_DENSITY_G_CM3), north, land)
    return mass["mass_gt"] + mass["unknown_gt"]


def yearly_mass(
    swe_mm_in: Callable[[int], Array], years: Sequence[int], place: Place, land: Cells
) -> list[dict[str, float]]:
    """The `year` and `snow_mass` of each year's map, judged by the mean of all the years."""
    in_place_mm = (swe_mm_in(year)[place.cells] for year in years)
    usual_mm = usual_of_years(in_place_mm, land.latitude[place.cells])
    return [{"year": year} | snow_mass(swe_mm_in(year), place, land, usual_mm) for year in years]


# --- Each cell's winter.


def period_mean(
    swe_mm_on: Callable[[int], Array], months: Array, latitude: Array, period: Period
) -> Array:
    """Each cell's mean in mm over a period such as March; missing unless that was seen.

    `swe_mm_on` gives the cells of one day, by its position in `months`.
    """
    own_months = period.months_at(latitude)
    total_mm = np.zeros(len(latitude))
    known_days = np.zeros((12, len(latitude)), np.int8)
    for day in np.flatnonzero(np.isin(months, own_months)).tolist():
        swe_mm = swe_mm_on(day)
        counted = (own_months == months[day]).any(axis=0) & np.isfinite(swe_mm)
        total_mm[counted] += swe_mm[counted]
        known_days[months[day] - 1] += counted
    mean_mm = ratio(total_mm, known_days.sum(axis=0))
    return np.where(period.was_seen(known_days, latitude), mean_mm, np.nan)


class WinterPeak:
    """Of some cells. Give it each day from 1 August of the year before to 31 December."""

    def __init__(self, latitude: Array) -> None:
        self.latitude, self.southern = latitude, latitude < 0
        self.swe_mm = np.zeros(len(latitude), np.float32)
        self.day = np.full(len(latitude), np.nan, np.float32)
        self.known_days = np.zeros((12, len(latitude)), np.int8)

    def add_day(self, day: int, month: int, swe_mm: Array, sound_mm: Array | None = None) -> None:
        """`day` is 1 on 1 January of the year in which the winter ends.

        The day counts as seen only where `sound_mm` is known too, if that is given.
        """
        in_own_year = day >= first_day(southern=True)
        in_north = not in_own_year or month <= LAST_NORTHERN_MONTH
        in_winter = np.where(self.southern, in_own_year, in_north)
        higher = in_winter & (swe_mm > self.swe_mm)
        self.swe_mm[higher], self.day[higher] = swe_mm[higher], day
        self.known_days[month - 1] += in_winter & np.isfinite(
            swe_mm if sound_mm is None else sound_mm
        )

    def maps(self, period: Period) -> dict[str, Array]:
        """`peak_swe` in mm and `peak_day`. A winter without snow has a peak of 0, and no day.

        Both are missing unless the period was seen, since the peak may then have gone unseen.
        """
        seen = period.was_seen(self.known_days, self.latitude)
        return {
            "peak_swe": np.where(seen, self.swe_mm, np.nan),
            "peak_day": np.where(seen, self.day, np.nan),
        }
