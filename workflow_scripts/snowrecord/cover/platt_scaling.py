"""From a score to a chance: Platt's scaling, under a ceiling that allows for false zeros."""

from dataclasses import replace

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cover.model import MonthModel, Platt

MIN_REPORTS_OF_EACH = 50
# Of slope, intercept and ceiling. They keep the curve rising, and too gentle to lose the threshold.
BOUNDS = ((0.2, 3), (-3, 3), (0.8, 1))


def calibrated(model: MonthModel, score: Array, snow: Array, reports_zeros: Array) -> MonthModel:
    """The model with the chance that a station with such a `score` reports any `snow`.

    Its threshold moves with it, so that its maps stay as they are. Stations that never report zero
    would inflate the chance, and count only if the others are too few. Without enough zeros, the
    model is returned as it is.
    """
    for used in (reports_zeros, np.ones_like(reports_zeros)):
        if min((used & snow).sum(), (used & ~snow).sum()) >= MIN_REPORTS_OF_EACH:
            platt = _fit(score[used].astype(float), snow[used])
            threshold = round(float(platt(np.array(model.threshold))), 2)
            return replace(model, platt=platt, threshold=threshold)
    return model


def _fit(score: Array, snow: Array) -> Platt:
    from scipy.optimize import minimize  # slow to import

    def log_loss(terms: Array) -> float:
        chance = Platt(*terms)(score)
        return -np.log(np.where(snow, chance, 1 - chance) + 1e-9).mean()

    return Platt(*minimize(log_loss, [1, 0, 0.99], bounds=BOUNDS).x.tolist())
