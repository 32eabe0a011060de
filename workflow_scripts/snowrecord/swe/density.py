"""The density that turns depth into water equivalent."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval

MID_MONTH_DAYS = (np.arange(12) + 0.5) * 365.25 / 12


def density_g_cm3(days_into_season: Array, settings: Retrieval) -> Array:
    """Days count from 1 January in the north and from 1 July in the south."""
    if settings.density_g_cm3 != "seasonal":
        return np.full(days_into_season.shape, settings.density_g_cm3, np.float32)
    monthly = settings.monthly_density_g_cm3
    return np.interp(days_into_season, MID_MONTH_DAYS, monthly, period=365.25).astype(np.float32)
