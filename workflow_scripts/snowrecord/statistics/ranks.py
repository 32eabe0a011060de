"""Theil-Sen slopes and Mann-Kendall tests, and false-discovery control across a map."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from snowrecord.arrays import Array, chunks, ratio

SERIES_PER_CHUNK = 512  # all their pairs stay in the processor's cache


class RankTrend(NamedTuple):
    slope: Array
    lower: Array
    upper: Array
    p_value: Array


def theil_sen(years: Array, values: Array, confidence: float = 0.95) -> RankTrend:
    """Sen's slope and interval, and Mann-Kendall's p-value with the correction for ties.

    Years must ascend. scipy and pymannkendall take one series at a time; this takes a map.
    """
    result = np.full((4, values.shape[1]), np.nan)
    if len(years) > 1:
        for part in chunks(values.shape[1], SERIES_PER_CHUNK):
            result[:, part] = _theil_sen(years, np.ascontiguousarray(values[:, part].T), confidence)
    return RankTrend(*result)


def _theil_sen(years: Array, series: Array, confidence: float) -> Array:
    earlier, later = np.triu_indices(len(years), 1)
    slopes = series.take(later, axis=1) - series.take(earlier, axis=1)
    slopes /= (years[later] - years[earlier]).astype(slopes.dtype)
    score = np.count_nonzero(slopes > 0, axis=1) - np.count_nonzero(slopes < 0, axis=1)
    slopes.sort(axis=1)  # missing pairs go last

    count = np.isfinite(series).sum(axis=1)
    pairs = count * (count - 1) // 2
    sigma = np.sqrt((count * (count - 1) * (2 * count + 5) - _tie_term(series)) / 18)
    z = np.where(score == 0, 0, ratio(np.abs(score) - 1, sigma))

    def ranked(rank: Array) -> Array:
        return slopes[np.arange(len(series)), rank.astype(int).clip(0, np.maximum(pairs - 1, 0))]

    reach = ndtri(0.5 + confidence / 2) * sigma
    median = (ranked((pairs - 1) // 2) + ranked(pairs // 2)) / 2
    lower, upper = ranked(np.round((pairs - reach) / 2) - 1), ranked(np.round((pairs + reach) / 2))
    return np.array([median, lower, upper, np.where(pairs > 0, 2 * ndtr(-z), np.nan)])


def _tie_term(series: Array) -> Array:
    """The sum of t(t - 1)(2t + 5) over groups of t equal values."""
    ordered = np.sort(series, axis=1).T
    run, total = np.zeros(len(series), int), np.zeros(len(series), int)
    for tied in ordered[1:] == ordered[:-1]:
        run = (run + 1) * tied
        total += 6 * run * (run + 2)  # what the group's term gains from its newest member
    return total


def benjamini_hochberg(p_values: Array) -> Array:
    """q-values: the lowest false-discovery rate at which each test is a discovery."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    q_values = np.full(len(p_values), np.nan)
    q_values[order] = np.minimum.accumulate(scaled[::-1])[::-1].clip(max=1)
    return q_values
