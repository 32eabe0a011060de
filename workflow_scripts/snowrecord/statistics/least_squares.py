"""Least-squares slopes of many series, each with its own missing values."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from snowrecord.arrays import Array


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
        t = special.stdtrit(self.degrees_of_freedom, 0.5 + confidence / 2)
        return self.value - t * self.standard_error, self.value + t * self.standard_error


def least_squares(x: Array, y: Array) -> Slope:
    """Regress each series of `y` (point, series) on `x` (point). It needs three known values."""
    degrees_of_freedom = np.isfinite(y).sum(axis=0) - 2.0
    fitted = degrees_of_freedom > 0
    slope, standard_error = np.full((2, y.shape[1]), np.nan)
    if fitted.any():
        fit = stats.linregress(x[:, None], y[:, fitted], axis=0, nan_policy="omit")
        slope[fitted] = fit.slope
        standard_error[fitted] = np.nan_to_num(fit.stderr)  # scipy gives a constant series none
    return Slope(slope, standard_error, np.where(fitted, degrees_of_freedom, np.nan))
