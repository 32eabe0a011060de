"""Least-squares slopes of many series, each with its own missing values."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from snowrecord.arrays import Array, mean_of_known, ratio


@dataclass(frozen=True)
class Slope:
    """The slope of each series, in units of y per unit of x, and how well it is known."""

    value: Array
    standard_error: Array
    degrees_of_freedom: Array

    @property
    def p_value(self) -> Array:
        """Two-sided, of Student's t test that the slope is zero."""
        with np.errstate(divide="ignore", invalid="ignore"):
            t = np.where(self.value == 0, 0, self.value / self.standard_error)
        return 2 * special.stdtr(self.degrees_of_freedom, -np.abs(t))

    def interval(self, confidence: float) -> tuple[Array, Array]:
        """The lower and upper limits at a confidence such as 0.95."""
        distinct, which = np.unique(self.degrees_of_freedom, return_inverse=True)  # it is slow
        t = special.stdtrit(distinct, 0.5 + confidence / 2)[which]
        return self.value - t * self.standard_error, self.value + t * self.standard_error


def least_squares(x: Array, y: Array) -> Slope:
    """Regress each series of `y` (point, series) on `x` (point). It needs three known values."""
    return with_steps(x, y, np.zeros(len(x), int))[0]


def with_steps(x: Array, y: Array, era: Array) -> tuple[Slope, list[Slope]]:
    """Fit one slope and a level for each era: y = slope * x + level of the era.

    `era` numbers each point's, from 0 and ascending. Also gives the step into each era after the
    first, from the last one before it that has values. scipy's `linregress` has no steps.
    """
    known = np.isfinite(y)
    x = np.where(known, x[:, None], np.nan)
    members = [era == number for number in range(era.max(initial=0) + 1)]
    count = np.array([known[member].sum(axis=0) for member in members])
    mean_x = np.array([mean_of_known(x[member], axis=0) for member in members])
    mean_y = np.array([mean_of_known(y[member].astype(float), axis=0) for member in members])
    dx, dy = x - mean_x[era], y - mean_y[era]

    spread = np.nansum(dx**2, axis=0)
    freedom = known.sum(axis=0) - (count > 0).sum(axis=0) - 1.0
    freedom[freedom < 1] = np.nan
    slope = np.where(np.isnan(freedom), np.nan, ratio(np.nansum(dx * dy, axis=0), spread))
    variance = np.nansum((dy - slope * dx) ** 2, axis=0) / freedom

    steps, series, before = [], np.arange(y.shape[1]), np.zeros(y.shape[1], int)
    for after in range(1, len(members)):
        apart = mean_x[after] - mean_x[before, series]
        step = mean_y[after] - mean_y[before, series] - slope * apart
        leverage = (
            ratio(1, count[after]) + ratio(1, count[before, series]) + ratio(apart**2, spread)
        )
        steps.append(Slope(step, np.sqrt(variance * leverage), freedom))
        before = np.where(count[after] > 0, after, before)
    return Slope(slope, np.sqrt(ratio(variance, spread)), freedom), steps
