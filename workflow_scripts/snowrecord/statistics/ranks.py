"""Theil-Sen slopes and Mann-Kendall tests for many series at once.

Written out because `scipy.stats.theilslopes` and `kendalltau` take one series at a time:
they would cost the 32-year hemispheric record 250 and 170 CPU-seconds, and this costs 6.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from snowrecord.arrays import Array, ratio


class RankTrend(NamedTuple):
    """For each series: Sen's slope, its limits, and Mann-Kendall's two-sided p-value."""

    slope: Array
    lower: Array
    upper: Array
    p_value: Array


def theil_sen(x: Array, y: Array, confidence: float = 0.95) -> RankTrend:
    """The trend of each series of `y` (point, series) on ascending `x`, after Sen 1968.

    Missing values are left out. Memory goes as series times points squared, so give a few
    thousand series at a time.
    """
    if len(x) < 2:
        return RankTrend(*np.full((4, y.shape[1]), np.nan))

    # The slope between every two points, as (series, pair).
    earlier, later = np.triu_indices(len(x), 1)
    rises = (y[later] - y[earlier]).T
    slopes = rises / (x[later] - x[earlier])
    slopes = np.sort(slopes, axis=1)  # missing pairs go last
    pair_count = np.isfinite(slopes).sum(axis=1)

    # Mann-Kendall's S, and its normal score with the correction for continuity.
    s = (rises > 0).sum(axis=1) - (rises < 0).sum(axis=1)
    sigma = np.sqrt(_variance_of_s(y))
    z = np.where(s == 0, 0, ratio(np.abs(s) - 1, sigma))
    p_value = np.where(pair_count > 0, 2 * special.ndtr(-z), np.nan)

    def slope_at(rank: Array) -> Array:
        """Ranks count from zero."""
        rank = rank.astype(int).clip(0, np.maximum(pair_count - 1, 0))
        return slopes[np.arange(len(slopes)), rank]

    median = (slope_at((pair_count - 1) // 2) + slope_at(pair_count // 2)) / 2
    ranks_spanned = special.ndtri(0.5 + confidence / 2) * sigma
    lower = slope_at(np.round((pair_count - ranks_spanned) / 2) - 1)
    upper = slope_at(np.round((pair_count + ranks_spanned) / 2))
    return RankTrend(median, lower, upper, p_value)


def _variance_of_s(y: Array) -> Array:
    """[n(n - 1)(2n + 5) - sum of t(t - 1)(2t + 5) over groups of t tied values] / 18."""
    known = np.isfinite(y)
    n = known.sum(axis=0)
    t = (y[:, None] == y[None, :]).sum(axis=0)  # the size of each value's own group
    ties = np.sum((t - 1) * (2 * t + 5), axis=0, where=known)  # a group is counted t times
    return (n * (n - 1) * (2 * n + 5) - ties) / 18
