"""How much of the correction by SWE to make: as much as helps the springs of left-out years."""

from collections.abc import Sequence

import numpy as np

from snowrecord.arrays import Array
from snowrecord.rivers.assimilation import learn_relation, nudges_towards
from snowrecord.rivers.basin import Basin
from snowrecord.rivers.model import Model
from snowrecord.rivers.snow import Nudges
from snowrecord.rivers.springs import springs_in
from snowrecord.rivers.weather import DAYS_A_YEAR, Weather, weather_of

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
