"""Step 4: the depth that best fits both the radiometer and the background."""

from typing import NamedTuple

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.kernels import cached_kernel
from snowrecord.swe.forward_model import DEPTHS_M, GRAINS_MM, Signal


class Prior(NamedTuple):
    """What is known of each place before the radiometer's own reading of it."""

    depth_m: Array
    variance_m2: Array
    grain_mm: Array
    grain_std_mm: Array


def invert(signal: Signal, prior: Prior, model_error_k: float) -> tuple[Array, Array]:
    """Each place's depth D in metres and its variance; the prior's own where the snow is not dry.

    D minimises J(D) = (model(D) - observed)² / σ² + (D - prior)² / prior variance, where σ is what
    the spread of grain size does to the model, and at least `model_error_k`.
    """
    depth_m, variance_m2 = np.array([prior.depth_m, prior.variance_m2], float)
    dry = np.isfinite(signal.difference_k + prior.grain_mm + prior.depth_m)
    depth_m[dry], variance_m2[dry] = _minimise(
        signal.difference_k[dry].astype(float),
        signal.coefficients[dry].astype(float),
        signal.emissivity,
        Prior(*(values[dry].astype(float) for values in prior)),
        float(model_error_k),
        GRAINS_MM,
        DEPTHS_M,
    )
    return depth_m, variance_m2


@cached_kernel(error_model="numpy")
def _minimise(
    observed_k: Array,
    coefficients: Array,
    emissivity: Array,
    prior: Prior,
    model_error_k: float,
    grains_mm: Array,
    depths_m: Array,
) -> Array:
    """Tries the table's depths one by one, since the cost can have two minima."""
    result = np.empty((2, len(observed_k)))
    grain_step_mm, depth_step_m = grains_mm[1] - grains_mm[0], depths_m[1]
    modelled_k, sigma2, cost = np.empty((3, len(depths_m)))
    for place in range(len(observed_k)):
        offset_k, low_gain_k, high_gain_k = coefficients[place]
        position = (prior.grain_mm[place] - grains_mm[0]) / grain_step_mm
        position = min(max(position, 0), len(grains_mm) - 1.001)
        row, share = int(position), position % 1
        grain_std_steps = prior.grain_std_mm[place] / grain_step_mm
        prior_m, precision = prior.depth_m[place], 1 / max(prior.variance_m2[place], 1e-8)
        seen_k = observed_k[place]

        # Outward from the prior, until its term alone costs more than the best depth so far.
        best = start = int(min(max(prior_m / depth_step_m, 0), len(depths_m) - 2))
        for first, beyond, direction in ((start, -1, -1), (start + 1, len(depths_m), 1)):
            for i in range(first, beyond, direction):
                finer_k = low_gain_k * emissivity[0, row, i] - high_gain_k * emissivity[1, row, i]
                coarser_k = (
                    low_gain_k * emissivity[0, row + 1, i] - high_gain_k * emissivity[1, row + 1, i]
                )
                per_step_k = coarser_k - finer_k
                modelled_k[i] = offset_k + finer_k + share * per_step_k
                sigma2[i] = max((per_step_k * grain_std_steps) ** 2, model_error_k**2)
                prior_cost = (depths_m[i] - prior_m) ** 2 * precision
                cost[i] = (modelled_k[i] - seen_k) ** 2 / sigma2[i] + prior_cost
                if cost[i] < cost[best]:
                    best = i
                if prior_cost > cost[best] and abs(i - best) >= 2:  # its neighbours are needed too
                    break

        middle = min(max(best, 1), len(depths_m) - 2)
        slope_k_per_m = (modelled_k[middle + 1] - modelled_k[middle - 1]) / (2 * depth_step_m)
        result[0, place] = _refined(cost, best, middle) * depth_step_m
        result[1, place] = 1 / (slope_k_per_m**2 / sigma2[best] + precision)
    return result


@njit(error_model="numpy")
def _refined(cost: Array, best: int, middle: int) -> float:
    """The vertex of a parabola through three costs around `middle`, within a step of `best`."""
    bend = cost[middle - 1] - 2 * cost[middle] + cost[middle + 1]
    vertex = middle + (cost[middle - 1] - cost[middle + 1]) / (2 * bend) if bend > 0 else best
    return min(max(vertex, best - 1, 0), best + 1, len(cost) - 1)
