"""The density that turns depth into water equivalent: SWE = density × depth.

A pack settles as it ages, and one that has sunk below its peak has settled or is wet. So

    density = fresh + settling × (1 − exp(−age / settling time)) + ripening × (1 − depth / peak)

where the peak is the pack's greatest depth so far, and its age is its summed daily depth over that
peak. Neither depends on a day's change of depth, which in a retrieval is mostly noise.
"""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Density

MID_MONTH_DAYS = (np.arange(12) + 0.5) * 365.25 / 12
# A bare day leaves this share of the pack's history: a false one does little, and a week ends it.
KEPT_ON_A_BARE_DAY = 0.7
# Through a gap the pack is taken to lie unchanged. After a longer one, it may be another pack.
LONGEST_GAP_DAYS = 60
# Of a pack whose beginning was not seen: the usual age at New Year.
UNSEEN_AGE_DAYS = 25
# The standard deviation of the density at left-out sites, as a share of it.
HISTORY_ERROR = 0.2


def water_mm(depth_m: Array, density_g_cm3: Array | float) -> Array:
    return 1000 * density_g_cm3 * depth_m


def water_std_mm(depth_m: Array, depth_std_m: Array, density_g_cm3: Array, error: float) -> Array:
    """Of SWE. The density's `error` is a share of it, and is independent of the depth's."""
    return water_mm(np.sqrt(depth_std_m**2 + (error * depth_m) ** 2), density_g_cm3)


def density_error(settings: Density) -> float:
    """As a share of the density. One that the user chose counts as exact."""
    return HISTORY_ERROR if settings.density_g_cm3 == "history" else 0.0


class Compaction(NamedTuple):
    """Fitted to snow pillows by benchmarks/fit_density.py."""

    fresh_g_cm3: float = 0.137
    settling_g_cm3: float = 0.094
    settling_days: float = 31.6
    ripening_g_cm3: float = 0.264

    def density_g_cm3(self, age_days: Array, share_of_peak: Array) -> Array:
        settled = 1 - np.exp(-age_days / self.settling_days)
        sunk = 1 - share_of_peak
        return self.fresh_g_cm3 + self.settling_g_cm3 * settled + self.ripening_g_cm3 * sunk


class PackHistory:
    """What some places' depths have been since their snow came. Give it one day after another."""

    def __init__(self, place_count: int) -> None:
        self.depth_m = np.zeros(place_count, np.float32)
        self.peak_m = np.zeros(place_count, np.float32)
        self.summed_m_days = np.zeros(place_count, np.float32)
        self.gap_days = np.full(place_count, np.inf, np.float32)

    def add_day(self, depth_m: Array) -> None:
        """(place,), missing where it is unknown."""
        known = np.isfinite(depth_m)
        forgotten = self.gap_days > LONGEST_GAP_DAYS
        self.depth_m = np.where(known, depth_m, self.depth_m)

        kept = np.where(self.depth_m > 0, np.float32(1), np.float32(KEPT_ON_A_BARE_DAY))
        kept[forgotten] = 0
        # Snow that came during a gap did so, on average, halfway through it.
        unseen_days = np.minimum(self.gap_days / 2, UNSEEN_AGE_DAYS)
        unseen_m_days = unseen_days * (self.depth_m - kept * self.peak_m).clip(0)
        self.summed_m_days = kept * self.summed_m_days + self.depth_m + unseen_m_days
        self.peak_m = np.maximum(kept * self.peak_m, self.depth_m)
        self.gap_days = np.where(known, np.float32(0), self.gap_days + 1)

    def age_and_share(self) -> tuple[Array, Array]:
        """The pack's age in days, and its depth over its peak. Both are 0 where there is none."""
        peak_m = np.maximum(self.peak_m, np.float32(1e-6))
        return self.summed_m_days / peak_m, self.depth_m / peak_m

    def density_g_cm3(self) -> Array:
        return Compaction().density_g_cm3(*self.age_and_share())


def density_from_history(depth_m: Array) -> Array:
    """In g/cm³, from the (day, place) depths of consecutive days."""
    history = PackHistory(depth_m.shape[1])
    density = np.empty(depth_m.shape, np.float32)
    for day, today_m in enumerate(depth_m):
        history.add_day(today_m)
        density[day] = history.density_g_cm3()
    return density


def density_from_date(days_into_season: Array, settings: Density) -> Array:
    """The constant or seasonal one. Days count from 1 January, and in the south from 1 July."""
    if settings.density_g_cm3 != "seasonal":
        return np.full(days_into_season.shape, settings.density_g_cm3, np.float32)
    monthly = settings.monthly_density_g_cm3
    return np.interp(days_into_season, MID_MONTH_DAYS, monthly, period=365.25).astype(np.float32)
