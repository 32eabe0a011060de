"""The effective grain size at stations: with it, the model sees what the satellite saw."""

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.swe.scene import DEPTHS_M, GRAINS_MM, Sight


def fit_grain_mm(sight: Sight, depth_m: Array, min_grain_mm: float) -> Array:
    """The smaller of the two solutions; the nearest approach where there is none."""
    position = (depth_m / DEPTHS_M[1]).clip(0, len(DEPTHS_M) - 1.001)
    below, share = position.astype(int), position % 1
    low, high = sight.table[..., below] * (1 - share) + sight.table[..., below + 1] * share
    offset, low_gain, high_gain = sight.terms.T
    # The difference peaks at some grain size. Holding the peak hides the larger solution.
    rising_k = np.maximum.accumulate(offset + low_gain * low - high_gain * high, axis=0)
    wanted_k = sight.difference_k.clip(rising_k[0], rising_k[-1])
    above = (rising_k >= wanted_k).argmax(axis=0).clip(1)
    station = np.arange(len(depth_m))
    before_k, after_k = rising_k[above - 1, station], rising_k[above, station]
    share = (wanted_k - before_k) / np.maximum(after_k - before_k, 1e-9)
    grain_mm = GRAINS_MM[above - 1] + share * (GRAINS_MM[1] - GRAINS_MM[0])
    return np.maximum(grain_mm, min_grain_mm)


def neighbourhood_grain_mm(points_km: Array, grain_mm: Array, neighbours: int) -> Array:
    """Mean and sample standard deviation over each station's nearest, itself included."""
    _, nearest = KDTree(points_km).query(points_km, min(neighbours, len(points_km)))
    return np.array([grain_mm[nearest].mean(axis=1), grain_mm[nearest].std(axis=1, ddof=1)])
