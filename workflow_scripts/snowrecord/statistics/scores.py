"""Scores of estimates against observations. A score that the data cannot give is missing."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio


class Confusion(NamedTuple):
    """Counts of reports, by whether snow was observed and whether it was mapped."""

    hits: int
    false_alarms: int
    misses: int
    correct_bare: int

    @classmethod
    def of(cls, observed: Array, mapped: Array) -> "Confusion":
        """From two boolean arrays of one shape, true for snow."""
        return cls(
            hits=int((observed & mapped).sum()),
            false_alarms=int((~observed & mapped).sum()),
            misses=int((observed & ~mapped).sum()),
            correct_bare=int((~observed & ~mapped).sum()),
        )

    def scores(self) -> dict[str, float]:
        """As in Xu et al. 2016: commission is the share of bare reports mapped as snow.

        The two balanced scores are those of a sample with as much bare ground as snow, like his.
        """
        snow = self.hits + self.misses
        bare = self.false_alarms + self.correct_bare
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
            "balanced_kappa": 1 - omission - commission,
        }


def f_pb(hits: Array, misses: Array, background_mapped: Array) -> Array:
    """Xu et al. 2016, Eq. 10, from counts of presences and of background mapped as snow."""
    return ratio(2 * hits, hits + misses + background_mapped)


def f_cpb(
    hits: Array, misses: Array, background_mapped: Array, background: float, prevalence: float
) -> Array:
    """Xu et al. 2016, Eqs. 8 and 9: the ordinary F-measure, if the prevalence of snow is known."""
    weight = ratio(hits + misses, prevalence * background)
    return f_pb(hits, misses, weight * background_mapped)
