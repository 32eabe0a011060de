"""The changes of platform within a record, and the corrections of clearance dates for them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, mean_of_known


class Eras(NamedTuple):
    """Runs of years under one platform."""

    number: Array
    """Of each year's era, from 0."""
    changes: list[str]
    """The platform that begins each era after the first."""

    @classmethod
    def of(cls, platforms: Sequence[str]) -> "Eras":
        """From each year's platform. "none", or one that has had its era, begins no new one."""
        seen: list[str] = []
        number = []
        for platform in platforms:
            if platform != "none" and platform not in seen:
                seen.append(platform)
            number.append(max(len(seen) - 1, 0))
        return cls(np.array(number), seen[1:])

    @property
    def statistics(self) -> list[str]:
        """The names of what a trend gains from them."""
        steps = [f"step_{p}{ending}" for p in self.changes for ending in ("", "_p_value")]
        return ["slope_with_steps", "lower_95_with_steps", "upper_95_with_steps", *steps]


# Takala et al. 2009: days added to SMMR's years and to those from 1992; F08's are left out.
PUBLISHED_SMMR_DAYS, PUBLISHED_LATER_DAYS = 2.6, -1.0
PUBLISHED_LEFT_OUT = (1988, 1991)
MIN_YEARS_EACH_SIDE, MIN_STATIONS_A_YEAR = 2, 5
TOO_FEW_STATIONS = (
    f"none, for lack of {MIN_STATIONS_A_YEAR} confirmed station dates in "
    f"{MIN_YEARS_EACH_SIDE} years of each sensor"
)
SWEEPS = 20


class Step(NamedTuple):
    """How well an estimated step is known."""

    in_year: Array
    """Whether each year carries the step."""
    standard_error: float
    """In days."""
    degrees_of_freedom: int


class Correction(NamedTuple):
    """What to add to a record before its trend is taken."""

    offsets: Array
    """Days to add to each year's values; missing for a year to leave out."""
    note: str
    step: Step | None = None
    """Only if the offsets were estimated from the run's own data."""


def no_correction(years: Array) -> Correction:
    """Leaves every year as it is."""
    return Correction(np.zeros(len(years)), "none")


def takala_2009(years: Array) -> Correction:
    """The published offsets for these years."""
    first, last = PUBLISHED_LEFT_OUT
    offsets = np.full(len(years), np.nan)
    offsets[years < first] = PUBLISHED_SMMR_DAYS
    offsets[years > last] = PUBLISHED_LATER_DAYS
    return Correction(offsets, "as published")


def from_stations(is_smmr: Array, error_days: Array) -> Correction:
    """Bring SMMR's years level with the later ones, given observed - estimated as (year, station).

    The step is the difference of the two eras' mean errors, with the pooled standard error of a
    two-sample t test. A year is one observation of it, since its stations share their weather.
    """
    known = np.isfinite(error_days)
    in_both_eras = known[is_smmr].any(axis=0) & known[~is_smmr].any(axis=0)
    yearly_error = _year_effects(error_days[:, in_both_eras])
    yearly_error[known[:, in_both_eras].sum(axis=1) < MIN_STATIONS_A_YEAR] = np.nan
    smmr = yearly_error[is_smmr & np.isfinite(yearly_error)]
    later = yearly_error[~is_smmr & np.isfinite(yearly_error)]
    if min(len(smmr), len(later)) < MIN_YEARS_EACH_SIDE:
        return Correction(np.zeros(len(is_smmr)), TOO_FEW_STATIONS)

    step_days = smmr.mean() - later.mean()
    degrees_of_freedom = len(smmr) + len(later) - 2
    pooled_variance = (len(smmr) * smmr.var() + len(later) * later.var()) / degrees_of_freedom
    standard_error = np.sqrt(pooled_variance * (1 / len(smmr) + 1 / len(later)))
    note = (
        f"{step_days:+z.1f} ± {standard_error:.1f} days for SMMR, "
        f"from {in_both_eras.sum()} stations"
    )
    return Correction(step_days * is_smmr, note, Step(is_smmr, standard_error, degrees_of_freedom))


def _year_effects(error_days: Array) -> Array:
    """Fit error = year's effect + station's bias, so that a changing network is not a step."""
    year_effect = np.zeros(len(error_days))
    for _ in range(SWEEPS):
        station_bias = mean_of_known(error_days - year_effect[:, None], axis=0)
        year_effect = mean_of_known(error_days - station_bias, axis=1)
    return year_effect
