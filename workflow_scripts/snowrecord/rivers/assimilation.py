"""Corrects the modelled snow with observed SWE, which need not be the basin's true mean.

A pillow stands at one height, and a radiometer saturates. So the observation is regressed on the
modelled SWE for each time of year, and only its departure from that line counts.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from snowrecord.arrays import Array
from snowrecord.rivers.snow import Nudges
from snowrecord.rivers.weather import days_of_year

DAYS_OF_YEAR = np.arange(1, 367)
# Each day's line is fitted to the days within this reach of it, in all calibration years.
REACH_DAYS = 15
MIN_YEARS = 2
# The pack takes about so long to follow, which averages out a radiometer's daily noise.
FOLLOWING_DAYS = 5
# No observation is better than this, however well a few years happen to fit.
MIN_SCATTER_MM = 5
# The melt is taken to be under way once the usual snow has fallen to this share of its peak.
MELTING_SHARE = 0.9


class Relation(NamedTuple):
    """observed = intercept + slope * modelled ± scatter, as (day of year,) arrays.

    They are NaN at the times of year at which observations are not used.
    """

    intercept_mm: Array
    slope: Array
    scatter_mm: Array


def learn_relation(dates: Array, modelled_mm: Array, observed_mm: Array) -> Relation:
    """From the (day,) SWE of the free run and of the observations, in the calibration years."""
    day, year = days_of_year(dates), dates.astype("M8[Y]")
    lines = np.full((len(DAYS_OF_YEAR), len(Relation._fields)), np.nan)
    for centre in _accumulation_days(day, modelled_mm):
        apart = np.abs(day - centre)
        near = (np.minimum(apart, 366 - apart) <= REACH_DAYS) & np.isfinite(observed_mm)
        if len(np.unique(year[near])) < MIN_YEARS or modelled_mm[near].std() < 1:
            continue
        slope, intercept_mm = np.polyfit(modelled_mm[near], observed_mm[near], 1)
        residual_mm = observed_mm[near] - intercept_mm - slope * modelled_mm[near]
        # A line that falls, or is flat to within rounding, says nothing about the snow.
        if slope > 1e-6:
            lines[centre - 1] = intercept_mm, slope, max(residual_mm.std(), MIN_SCATTER_MM)
    return Relation(*lines.T)


def nudges_towards(
    dates: Array,
    modelled_mm: Array,
    observed_mm: Array,
    relation: Relation,
    model_error: float,
    weight: float = 1,
) -> Nudges:
    """The optimal interpolation of each day's free SWE and that same day's observation.

    The arrays are (day,). `model_error` is the free SWE's standard deviation as a share of itself.
    Errors of both last all winter, so the blend starts from the free run anew each day: a filter
    would count the same observation's error as new evidence again and again.
    Only the share `weight` of the correction is made.
    """
    intercept_mm, slope, scatter_mm = (values[days_of_year(dates) - 1] for values in relation)
    variance_mm2 = (model_error * modelled_mm) ** 2
    gain = slope * variance_mm2 / (slope**2 * variance_mm2 + scatter_mm**2)
    departure_mm = observed_mm - (intercept_mm + slope * modelled_mm)
    target_mm = (modelled_mm + weight * gain * departure_mm).clip(0)

    # An observation after a long pause, such as a monthly survey, is followed at once.
    known = np.flatnonzero(np.isfinite(target_mm))
    share = np.zeros(len(dates))
    share[known] = 1 - np.exp(-np.diff(known, prepend=-1) / FOLLOWING_DAYS)
    return Nudges(target_mm, share)


def _accumulation_days(day: Array, modelled_mm: Array) -> Array:
    """The days of the year from the usual least snow to the usual start of the melt.

    In the melt, a departure tells more of its timing at the pillow, or of wet snow under the
    radiometer, than of the water that is left.
    """
    usual_mm = pd.Series(modelled_mm).groupby(day).mean().loc[:365]
    since_least = (DAYS_OF_YEAR - usual_mm.idxmin()) % 366
    near_peak = np.isin(DAYS_OF_YEAR, usual_mm.index[usual_mm >= MELTING_SHARE * usual_mm.max()])
    return DAYS_OF_YEAR[since_least <= since_least[near_peak].max()]
