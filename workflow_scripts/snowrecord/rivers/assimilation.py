"""Corrects the modelled snow with observed SWE, which need not be the basin's true mean.

A pillow stands at one height, and a radiometer saturates. So the observation is regressed on the
modelled SWE for each time of year, and only its departure from that line counts. Of that
correction, as much is made as helps the springs of left-out years.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from snowrecord.arrays import Array
from snowrecord.rivers.basin import (
    DAYS_A_YEAR,
    Basin,
    Weather,
    days_of_year,
    springs_in,
    weather_of,
)
from snowrecord.rivers.model import Model
from snowrecord.rivers.snow import Nudges

# --- The correction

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


# --- How much of it to make

FOLDS = 5
WEIGHTS = np.linspace(0, 1, 21)
# The model was fitted to these very years, and errs more in others. So each winter is also tried
# with this share more precipitation, and with as much less.
PRECIPITATION_ERROR = 0.2
# With the true weather, SWE may add no more error to a spring's volume than a gauge has anyway.
GAUGE_ERROR = 0.05


def weight_of_swe(basin: Basin, members: Sequence[Model]) -> float:
    """Of the weights that do the calibration years no harm, the best for wrong precipitation."""
    springs = springs_in(basin.dates, basin.river.latitude)
    # A year ends with its spring.
    year = np.searchsorted([spring.stop for spring in springs], range(len(basin.dates)), "right")
    gauged = basin.in_calibration & np.isfinite(basin.discharge_mm)
    gauged[:DAYS_A_YEAR] = False  # the starting snow is a guess
    springs = [spring for spring in springs if gauged[spring].mean() > 0.5]
    if not springs:
        return 0.0

    def volumes_mm(discharge_mm: Array) -> Array:
        return np.array([discharge_mm[spring][gauged[spring]].sum() for spring in springs])

    error = PRECIPITATION_ERROR * (-1) ** year
    trials = [
        weather_of(basin._replace(precipitation_mm=factor * basin.precipitation_mm))
        for factor in (1, 1 + error, 1 - error)
    ]
    runs = [_free_and_corrected_mm(basin, model, trials, year % FOLDS) for model in members]
    free_mm, corrected_mm = np.apply_along_axis(volumes_mm, -1, np.mean(runs, axis=0))
    observed_mm = volumes_mm(basin.discharge_mm)

    # (weight, trial, spring). A volume is very nearly linear in the weight.
    weighted_mm = free_mm + WEIGHTS[:, None, None] * (corrected_mm - free_mm)
    squared_error = np.mean((weighted_mm - observed_mm) ** 2, axis=2) / observed_mm.mean() ** 2
    with_true_weather, with_wrong_weather = squared_error[:, 0], squared_error[:, 1:].mean(axis=1)
    harmless = with_true_weather <= with_true_weather[0] + GAUGE_ERROR**2
    return round(float(WEIGHTS[harmless][with_wrong_weather[harmless].argmin()]), 2)


def _free_and_corrected_mm(basin: Basin, model: Model, trials: list[Weather], fold: Array) -> Array:
    """(2, trial, day) discharge. Each day is corrected by a relation learnt in the other folds."""
    usual_mm = model.run(weather_of(basin)).swe_mm
    learning = [basin.in_calibration & (fold != left_out) for left_out in range(FOLDS)]
    relations = [learn_relation(basin.dates[d], usual_mm[d], basin.swe_mm[d]) for d in learning]
    discharges_mm = []
    for weather in trials:
        free = model.run(weather)
        each_fold = [
            nudges_towards(
                basin.dates, free.swe_mm, basin.swe_mm, relation, basin.river.model_error
            )
            for relation in relations
        ]
        nudges = Nudges(*(np.choose(fold, series) for series in zip(*each_fold, strict=True)))
        discharges_mm.append([free.discharge_mm, model.run(weather, nudges).discharge_mm])
    return np.swapaxes(discharges_mm, 0, 1)
