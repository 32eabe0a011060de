"""What is known of a river's basin, day by day."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.rivers import River

M3_S_PER_MM_KM2 = 1000 / 86_400


class Basin(NamedTuple):
    """The arrays are (day,), on consecutive days. Only discharge and SWE may be missing."""

    river: River
    dates: Array
    """datetime64[D]"""
    precipitation_mm: Array
    temperature_c: Array
    discharge_m3_s: Array
    swe_mm: Array

    @property
    def m3_s_per_mm(self) -> float:
        """The discharge that carries a millimetre off the whole basin in a day."""
        return self.river.area_km2 * M3_S_PER_MM_KM2

    @property
    def discharge_mm(self) -> Array:
        return self.discharge_m3_s / self.m3_s_per_mm

    @property
    def years(self) -> Array:
        return self.dates.astype("M8[Y]").astype(int) + 1970

    @property
    def in_calibration(self) -> Array:
        first, last = self.river.calibration_years
        return (self.years >= first) & (self.years <= last)

    @property
    def has_swe(self) -> bool:
        return bool(np.isfinite(self.swe_mm).any())
