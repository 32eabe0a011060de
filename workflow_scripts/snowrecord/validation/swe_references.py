"""Our snow water equivalent beside another product's, where and when both know it."""

from collections.abc import Iterable

import numpy as np

from snowrecord.arrays import Array, ratio

GT_PER_MM_KM2 = 1e-6


def common_means(pairs: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    """From pairs of (cell,) maps, ours and theirs: each one's mean of the times that both know."""
    ours_sum, theirs_sum, count = np.zeros((3, 1))
    for ours, theirs in pairs:
        both = np.isfinite(ours + theirs)
        ours_sum = ours_sum + np.where(both, ours, 0)
        theirs_sum = theirs_sum + np.where(both, theirs, 0)
        count = count + both
    return ratio(ours_sum, count), ratio(theirs_sum, count)


def agreement(ours_mm: Array, theirs_mm: Array, cell_area_km2: float) -> dict[str, float]:
    """Of two (cell,) maps that are known in the same cells. The bias is ours minus theirs."""
    known = np.isfinite(ours_mm)
    if not known.any():
        return {"cells": 0}
    ours_mm, theirs_mm = ours_mm[known], theirs_mm[known]
    covariance = np.mean((ours_mm - ours_mm.mean()) * (theirs_mm - theirs_mm.mean()))
    return {
        "cells": len(ours_mm),
        "swe_mm": ours_mm.mean(),
        "reference_swe_mm": theirs_mm.mean(),
        "bias_mm": (ours_mm - theirs_mm).mean(),
        "rmse_mm": np.sqrt(np.mean((ours_mm - theirs_mm) ** 2)),
        "correlation": float(ratio(covariance, ours_mm.std() * theirs_mm.std())),
        "mass_gt": ours_mm.sum() * cell_area_km2 * GT_PER_MM_KM2,
        "reference_mass_gt": theirs_mm.sum() * cell_area_km2 * GT_PER_MM_KM2,
    }
