"""Scores of estimates against observations. A score that the data cannot give is missing."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio


class Confusion(NamedTuple):
    hits: int
    false_alarms: int
    misses: int
    correct_bare: int

    @classmethod
    def of(cls, observed: Array, mapped: Array) -> "Confusion":
        pairs = (observed, mapped), (~observed, mapped), (observed, ~mapped), (~observed, ~mapped)
        return cls(*(int((one & other).sum()) for one, other in pairs))

    def scores(self) -> dict[str, float]:
        """As in Xu et al. 2016: commission is the share of bare reports mapped as snow."""
        snow, bare = self.hits + self.misses, self.false_alarms + self.correct_bare
        omission = float(ratio(self.misses, snow))
        commission = float(ratio(self.false_alarms, bare))
        accuracy = kappa = np.nan
        if bare:
            accuracy = (self.hits + self.correct_bare) / (snow + bare)
        if bare and snow:
            mapped = (self.hits + self.false_alarms) / (snow + bare)
            chance = (snow * mapped + bare * (1 - mapped)) / (snow + bare)
            kappa = (accuracy - chance) / (1 - chance)
        return {
            "snow_count": snow,
            "bare_count": bare,
            "omission": omission,
            "commission": commission,
            "accuracy": accuracy,
            "balanced_accuracy": 1 - (omission + commission) / 2,
            "kappa": kappa,
        }


def f_pb(hits: Array, misses: Array, background_mapped: Array) -> Array:
    """Xu et al. 2016, Eq. 10."""
    return ratio(2 * hits, hits + misses + background_mapped)


def f_cpb(
    hits: Array, misses: Array, background_mapped: Array, background: float, prevalence: float
) -> Array:
    """Xu et al. 2016, Eqs. 8 and 9: the ordinary F-measure, if the prevalence of snow is known."""
    weight = ratio(hits + misses, prevalence * background)
    return f_pb(hits, misses, weight * background_mapped)


def date_errors(error_days: Array) -> dict[str, float]:
    known = error_days[np.isfinite(error_days)]
    return {
        "count": len(known),
        "mean_days": known.mean() if len(known) else np.nan,
        "median_days": float(np.median(known)) if len(known) else np.nan,
        "std_days": known.std(ddof=1) if len(known) > 1 else np.nan,
    }


class AmountErrors:
    """Takes pairs in batches, and keeps only their sums. Bias is estimated minus observed."""

    def __init__(self) -> None:
        # Sums of the products of 1, observed and estimated. Those are counted from the first
        # pair, so that a constant has a variance of exactly zero.
        self.products, self.origin = np.zeros((3, 3)), np.zeros((3, 1))
        self.error, self.squared_error = 0.0, 0.0

    def add(self, observed: Array, estimated: Array) -> "AmountErrors":
        known = np.isfinite(observed) & np.isfinite(estimated)
        terms = np.array([np.ones(known.sum()), observed[known], estimated[known]])
        error = terms[2] - terms[1]
        self.error += error.sum()
        self.squared_error += (error**2).sum()
        if known.any() and not self.products[0, 0]:
            self.origin[1:] = terms[1:, :1]
        terms -= self.origin
        self.products += terms @ terms.T
        return self

    def scores(self) -> dict[str, float]:
        count, *sums = self.products[0]
        spread = self.products[1:, 1:] - ratio(np.outer(sums, sums), count)
        correlation = ratio(spread[0, 1], np.sqrt(spread.diagonal().clip(0).prod()))
        return {
            "count": int(count),
            "bias_mm": float(ratio(self.error, count)),
            "rmse_mm": float(np.sqrt(ratio(self.squared_error, count))),
            "correlation": float(correlation.clip(-1, 1)) if count > 2 else np.nan,
        }
