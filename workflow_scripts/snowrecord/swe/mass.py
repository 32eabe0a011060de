"""Sums of snow water equivalent over areas."""

import numpy as np

from snowrecord.arrays import Array

GT_PER_MM_KM2 = 1e-6
# A sum or a mean over an area needs so much of it to be known.
MIN_KNOWN_SHARE = 0.9


def snow_mass(swe_mm: Array, cell_area_km2: float) -> dict[str, float]:
    """Over the unmasked cells given."""
    known = np.isfinite(swe_mm)
    enough = known.size and known.mean() >= MIN_KNOWN_SHARE
    total_mm = swe_mm[known].sum(dtype=float) if enough else np.nan
    return {
        "mass_gt": total_mm * cell_area_km2 * GT_PER_MM_KM2,
        "unknown_km2": (~known).sum() * cell_area_km2,
    }


def area_mean(swe_mm: Array, weights: Array) -> dict[str, float]:
    """The weighted mean of the known cells, with the share of the weight that they have."""
    known = np.isfinite(swe_mm)
    weight = weights[known].sum()
    return {
        "swe_mm": swe_mm[known] @ weights[known] / weight if weight else np.nan,
        "known_share": weight / weights.sum() if weights.sum() else np.nan,
    }
