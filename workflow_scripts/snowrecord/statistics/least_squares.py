"""Ordinary least squares."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from snowrecord.arrays import Array, ratio


@dataclass(frozen=True)
class Line:
    slope: Array
    intercept: Array
    standard_error: Array
    freedom: Array
    """Degrees of freedom of the standard error."""
    step_effect: Array
    """How much the slope changes if every value marked as `stepped` rises by one."""

    @property
    def p_value(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            t = np.where(self.slope == 0, 0, np.abs(self.slope) / self.standard_error)
        return 2 * stdtr(self.freedom, -t)

    def interval(self, confidence: float) -> tuple[Array, Array]:
        distinct, which = np.unique(self.freedom, return_inverse=True)  # the quantile is slow
        reach = stdtrit(distinct, 0.5 + confidence / 2)[which] * self.standard_error
        return self.slope - reach, self.slope + reach


def least_squares(x: Array, values: Array, stepped: Array | None = None) -> Line:
    known = np.isfinite(values)
    count = known.sum(axis=0)
    mean_x = ratio((known * x[:, None]).sum(axis=0), count)
    mean_y = ratio(np.nansum(values, axis=0, dtype=float), count)
    dx = np.where(known, x[:, None] - mean_x, 0)
    dy = np.where(known, values - mean_y, 0)
    spread = (dx**2).sum(axis=0)
    slope = ratio((dx * dy).sum(axis=0), spread)
    freedom = np.where(count > 2, count - 2, np.nan)
    error = np.sqrt(ratio(((dy - slope * dx) ** 2).sum(axis=0) / freedom, spread))
    effect = np.zeros_like(slope) if stepped is None else ratio(stepped @ dx, spread)
    return Line(slope, mean_y - slope * mean_x, error, freedom, effect)
