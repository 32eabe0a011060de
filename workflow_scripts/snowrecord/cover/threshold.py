"""The threshold that maximises F_pb (Xu et al. 2016, section 6.2)."""

from typing import Literal, NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.statistics.scores import f_cpb, f_pb

LEVELS = np.arange(101) / 100


def in_percent(probability: Array) -> Array:
    """Rounded down to the thresholds' steps, so that the stored value decides the same way."""
    return np.floor(probability * np.float32(100))


class ThresholdCounts(NamedTuple):
    """How many presences, and how many of all station-days, each threshold maps as snow."""

    presences: Array
    background: Array

    @classmethod
    def of(cls, percent: Array, presence: Array) -> "ThresholdCounts":
        """From each station-day's probability in per cent, and whether it is a presence."""

        def at_least(values: Array) -> Array:
            counts = np.bincount(values.astype(int), minlength=len(LEVELS))
            return counts[::-1].cumsum()[::-1]

        seen = np.isfinite(percent)
        return cls(at_least(percent[seen & presence]), at_least(percent[seen]))

    @property
    def presence_count(self) -> int:
        return int(self.presences[0])

    def f_pb(self, background_ratio: float | Literal["all"] = "all") -> Array:
        """Eq. 10, at each of `LEVELS`, with so many background samples for each presence.

        The paper draws them at random (section 5.2). Their expected counts need no draw.
        """
        background = self.background
        if background_ratio != "all":
            background = background_ratio * self.presence_count * ratio(background, background[0])
        return f_pb(self.presences, self.presence_count - self.presences, background)

    def f_cpb(self, prevalence: float) -> Array:
        """Eqs. 8 and 9, at each of `LEVELS`. `prevalence` is the true share of snow."""
        misses = self.presence_count - self.presences
        return f_cpb(self.presences, misses, self.background, self.background[0], prevalence)

    def best_percent(self, background_ratio: float | Literal["all"] = "all") -> int:
        """Among equally good thresholds, the middle one."""
        curve = self.f_pb(background_ratio)
        best = np.flatnonzero(curve == np.nanmax(curve))
        return int(best[len(best) // 2])
