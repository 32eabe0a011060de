"""The depth that best fits both the radiometer and the background."""

from typing import NamedTuple

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.swe.scene import DEPTHS_M, GRAINS_MM, Sight


class Prior(NamedTuple):
    """What is known of each place before the radiometer's own reading of it."""

    depth_m: Array
    variance_m2: Array
    grain_mm: Array
    grain_std_mm: Array


def invert(sight: Sight, prior: Prior, model_error_k: float) -> tuple[Array, Array]:
    """Depth and its variance; the prior's own where the snow is not dry."""
    arrays = (np.array(values, float) for values in (sight.difference_k, sight.terms, *prior))
    depth_m, variance_m2 = _minimise(
        sight.table, GRAINS_MM, DEPTHS_M, float(model_error_k), *arrays
    )
    return depth_m, variance_m2


@njit(cache=True, error_model="numpy")
def _minimise(
    table: Array,
    grains_mm: Array,
    depths_m: Array,
    floor_k: float,
    observed_k: Array,
    terms: Array,
    prior_m: Array,
    prior_m2: Array,
    grain_mm: Array,
    grain_std_mm: Array,
) -> Array:
    """Searches all depths, since the cost can have two minima, then refines by a parabola."""
    result = np.empty((2, len(observed_k)))
    count, grain_step, depth_step = len(depths_m), grains_mm[1] - grains_mm[0], depths_m[1]
    modelled, noise, cost = np.empty(count), np.empty(count), np.empty(count)
    for cell in range(len(observed_k)):
        result[0, cell], result[1, cell] = prior_m[cell], prior_m2[cell]
        if np.isnan(observed_k[cell] + grain_mm[cell]):
            continue
        position = min(max((grain_mm[cell] - grains_mm[0]) / grain_step, 0), len(grains_mm) - 1.001)
        row, share = int(position), position % 1
        offset, low, high = terms[cell, 0], terms[cell, 1], terms[cell, 2]
        steps_of_doubt, weight = grain_std_mm[cell] / grain_step, 1 / max(prior_m2[cell], 1e-8)
        seen, expected = observed_k[cell], prior_m[cell]
        for i in range(count):
            finer = low * table[0, row, i] - high * table[1, row, i]
            per_step = low * table[0, row + 1, i] - high * table[1, row + 1, i] - finer
            modelled[i] = offset + finer + share * per_step
            noise[i] = max((per_step * steps_of_doubt) ** 2, floor_k**2)
            cost[i] = (modelled[i] - seen) ** 2 / noise[i] + (depths_m[i] - expected) ** 2 * weight
        best = 0
        for i in range(count):
            if cost[i] < cost[best]:
                best = i
        middle = min(max(best, 1), count - 2)
        bend = cost[middle - 1] - 2 * cost[middle] + cost[middle + 1]
        vertex = middle + (cost[middle - 1] - cost[middle + 1]) / (2 * bend) if bend > 0 else best
        result[0, cell] = min(max(vertex, best - 1, 0), best + 1, count - 1) * depth_step
        slope = (modelled[middle + 1] - modelled[middle - 1]) / (2 * depth_step)
        result[1, cell] = 1 / (slope**2 / noise[best] + weight)
    return result
