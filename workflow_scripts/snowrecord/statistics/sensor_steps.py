"""Corrections of clearance dates for the change of sensors."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, mean_of_known

# Takala et al. 2009: days added to SMMR's years and to those from 1992; F08's are left out.
PUBLISHED_SMMR_DAYS, PUBLISHED_LATER_DAYS = 2.6, -1.0
PUBLISHED_LEFT_OUT = (1988, 1991)
MIN_YEARS_EACH_SIDE = 2


class Correction(NamedTuple):
    offsets: Array
    """Added to each year's values; missing for a year to leave out."""
    note: str
    stepped: Array | None = None
    """The years that carry an estimated step."""
    step_error: float = 0.0
    step_freedom: float = np.inf


def no_correction(years: Array) -> Correction:
    return Correction(np.zeros(len(years)), "none")


def takala_2009(years: Array) -> Correction:
    first, last = PUBLISHED_LEFT_OUT
    offsets = np.select(
        [years < first, years > last], [PUBLISHED_SMMR_DAYS, PUBLISHED_LATER_DAYS], np.nan
    )
    return Correction(offsets, "as published")


def from_stations(is_smmr: Array, error_days: Array) -> Correction:
    """Bring SMMR's years level with the later ones, given observed - estimated as (year, station).

    A year is one observation of the step, since its stations share their weather.
    """
    known = np.isfinite(error_days)
    both_eras = known[is_smmr].any(axis=0) & known[~is_smmr].any(axis=0)
    errors = error_days[:, both_eras]
    # Remove each station's own bias, so that a changing network is not taken for a step.
    yearly = np.zeros(len(is_smmr))
    for _ in range(20):
        yearly = mean_of_known(errors - mean_of_known(errors - yearly[:, None], axis=0), axis=1)
    before, after = (yearly[era & np.isfinite(yearly)] for era in (is_smmr, ~is_smmr))
    if min(len(before), len(after)) < MIN_YEARS_EACH_SIDE:
        note = f"none, for lack of station dates in {MIN_YEARS_EACH_SIDE} years of each sensor"
        return Correction(np.zeros(len(is_smmr)), note)
    step, freedom = before.mean() - after.mean(), len(before) + len(after) - 2
    pooled = (before.var() * len(before) + after.var() * len(after)) / freedom
    error = np.sqrt(pooled * (1 / len(before) + 1 / len(after)))
    note = f"{step:+z.1f} ± {error:.1f} days for SMMR, from {both_eras.sum()} stations"
    return Correction(step * is_smmr, note, is_smmr.astype(float), error, freedom)
