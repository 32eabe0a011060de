"""The yearly mean of an area in which each year lacks other cells."""

import numpy as np

from snowrecord.arrays import Array, mean_of_known, ratio

# A year needs values in this share of the cells that ever have one.
MIN_KNOWN_SHARE = 0.5


class AreaMean:
    """Each cell's usual value is taken out first, so that missing cells do not shift a year."""

    def __init__(self, year_count: int) -> None:
        self.cells, self._ever_known, self._usual = 0, 0, 0.0
        self._known, self._anomaly = np.zeros((2, year_count))

    def add(self, values: Array) -> None:
        """Some more of the area's cells, as (year, cell)."""
        self.cells += values.shape[1]
        values = values[:, np.isfinite(values).any(axis=0)]
        usual = mean_of_known(values, axis=0)
        self._ever_known += len(usual)
        self._usual += usual.sum()
        self._known += np.isfinite(values).sum(axis=1)
        self._anomaly += np.nansum(values - usual, axis=1)

    @property
    def yearly(self) -> Array:
        mean = ratio(self._usual, self._ever_known) + ratio(self._anomaly, self._known)
        return np.where(self._known >= MIN_KNOWN_SHARE * self._ever_known, mean, np.nan)
