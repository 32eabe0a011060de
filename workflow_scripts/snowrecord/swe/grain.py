"""Steps 2 and 3: the effective grain size, with which the model sees what the satellite saw."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.forward_model import DEPTHS_M, GRAINS_MM, Signal
from snowrecord.swe.kriging import krige
from snowrecord.swe.variograms import Variogram, fit_variogram

MIN_STATIONS = 3
# In thinner snow the modelled signal hardly depends on grain size.
MIN_DEPTH_M = 0.02
# In square millimetres, for too few stations to fit one.
GRAIN_VARIOGRAM = Variogram(0.01, 0.1, 500)
# Few stations are enough, since each one's grain size is already a mean over its neighbours.
KRIGING_NEIGHBOURS = 8


def fit_grain_mm(signal: Signal, depth_m: Array, min_grain_mm: float) -> Array:
    """The grain size with which the model gives each station's signal at its depth.

    It is the smaller of the two solutions, or the nearest approach where there is none. It is
    missing where the snow is wet or too thin.
    """
    usable = np.isfinite(signal.difference_k) & (depth_m > MIN_DEPTH_M)
    signal, depth_m = signal[usable], depth_m[usable]

    # The modelled signal for every grain size, as (grain size, station).
    position = (depth_m / DEPTHS_M[1]).clip(0, len(DEPTHS_M) - 1.001)
    below, share = position.astype(int), position % 1
    table = signal.emissivity
    low, high = table[..., below] * (1 - share) + table[..., below + 1] * share
    offset_k, low_gain_k, high_gain_k = signal.coefficients.T
    modelled_k = offset_k + low_gain_k * low - high_gain_k * high

    # It peaks at some grain size. Holding the peak hides the larger solution.
    rising_k = np.maximum.accumulate(modelled_k, axis=0)
    wanted_k = signal.difference_k.clip(rising_k[0], rising_k[-1])
    above = (rising_k >= wanted_k).argmax(axis=0).clip(1)
    station = np.arange(len(depth_m))
    before_k, after_k = rising_k[above - 1, station], rising_k[above, station]
    share = (wanted_k - before_k) / np.maximum(after_k - before_k, 1e-9)
    grain_mm = np.full(len(usable), np.nan)
    grain_mm[usable] = GRAINS_MM[above - 1] + share * (GRAINS_MM[1] - GRAINS_MM[0])
    return np.maximum(grain_mm, min_grain_mm)


class GrainField(NamedTuple):
    """The grain size around each station that has one."""

    points_km: Array
    mean_and_std_mm: Array
    """(2, station), over each station's nearest, itself included."""
    variogram: Variogram
    min_grain_mm: float

    @classmethod
    def of(
        cls,
        points_km: Array,
        grain_mm: Array,
        settings: Retrieval,
        variogram: Variogram | None = None,
    ) -> "GrainField":
        """From each station's own grain size. The variogram is fitted unless it is given."""
        known = np.isfinite(grain_mm)
        points_km, grain_mm = points_km[known], grain_mm[known]
        if len(grain_mm) < MIN_STATIONS:
            return cls(points_km[:0], np.empty((2, 0)), GRAIN_VARIOGRAM, settings.min_grain_mm)
        neighbours = min(settings.grain_neighbours, len(grain_mm))
        _, nearest = KDTree(points_km).query(points_km, neighbours)
        mean_mm = grain_mm[nearest].mean(axis=1)
        std_mm = grain_mm[nearest].std(axis=1, ddof=1)
        variogram = variogram or fit_variogram(points_km, mean_mm, GRAIN_VARIOGRAM)
        return cls(points_km, np.array([mean_mm, std_mm]), variogram, settings.min_grain_mm)

    def at(self, targets_km: Array) -> Array:
        """The kriged mean and standard deviation in mm as (2, target); missing without stations."""
        if not len(self.points_km):
            return np.full((2, len(targets_km)), np.nan)
        (mean_mm, std_mm), _ = krige(
            self.points_km,
            self.mean_and_std_mm,
            targets_km,
            self.variogram,
            KRIGING_NEIGHBOURS,
            seamless=True,
        )
        return np.array([mean_mm.clip(self.min_grain_mm), std_mm.clip(0)])
