"""Steps 2 and 3: the effective grain size, with which the model sees what the satellite saw."""

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.forward_model import DEPTHS_M, GRAINS_MM, Signal
from snowrecord.swe.kriging import Variogram, fit_variogram, krige

MIN_STATIONS = 3
# In thinner snow the modelled signal hardly depends on grain size.
MIN_DEPTH_M = 0.02
# In square millimetres, for too few stations to fit one.
GRAIN_VARIOGRAM = Variogram(0.01, 0.1, 500)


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


def kriged_grain_mm(
    points_km: Array, grain_mm: Array, settings: Retrieval, targets_km: Array
) -> Array:
    """(2, target): the mean and the standard deviation of grain size; missing without stations.

    Both are taken over each station's nearest, itself included, and then kriged.
    """
    known = np.isfinite(grain_mm)
    points_km, grain_mm = points_km[known], grain_mm[known]
    if len(grain_mm) < MIN_STATIONS:
        return np.full((2, len(targets_km)), np.nan)
    _, nearest = KDTree(points_km).query(points_km, min(settings.grain_neighbours, len(grain_mm)))
    around_mm = np.array([grain_mm[nearest].mean(axis=1), grain_mm[nearest].std(axis=1, ddof=1)])
    variogram = fit_variogram(points_km, around_mm[0], GRAIN_VARIOGRAM)
    kriged = krige(points_km, around_mm, targets_km, variogram, settings.neighbours)
    mean_mm, std_mm = kriged.estimates
    return np.array([mean_mm.clip(settings.min_grain_mm), std_mm.clip(0)])
