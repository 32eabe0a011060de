"""Temperature-index snow in elevation bands of equal area, which observations can nudge."""

from typing import NamedTuple

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.kernels import cached_kernel

# Each band's place between the lowest (-1) and the highest (1).
HEIGHTS = np.linspace(-1, 1, 5)
# Over this range of temperature, snowfall turns into rain.
SLEET_RANGE_C = 4


class Snow(NamedTuple):
    snowfall_factor: float
    """Corrects the table's precipitation where it falls as snow, of which gauges miss much."""
    rain_factor: float
    """Likewise where it falls as rain."""
    band_spread_c: float
    """How much colder than the basin's mean the highest band is, and the lowest warmer."""
    precipitation_gradient: float
    """Likewise the share by which they are wetter and drier."""
    half_snow_c: float
    """At this temperature half of the precipitation is snow."""
    melt_above_c: float
    winter_melt_mm_per_c: float
    """A day's melt for each degree above `melt_above_c`, at the winter solstice."""
    summer_melt_mm_per_c: float
    """At the summer solstice."""
    full_cover_mm: float
    """With less snow than this, only part of a band is covered and melts."""
    pack_memory: float
    """Share of the pack's temperature that lasts a day. A cold pack does not melt."""


class Pack(NamedTuple):
    """(band,) arrays."""

    swe_mm: Array
    temperature_c: Array


class Nudges(NamedTuple):
    """(day,) arrays: each morning, the basin's SWE moves this `share` of the way to `target_mm`."""

    target_mm: Array
    share: Array


def bare_ground() -> Pack:
    return Pack(np.zeros(len(HEIGHTS)), np.zeros(len(HEIGHTS)))


@cached_kernel(error_model="numpy")
def grow_and_melt(
    snow: Snow,
    start: Pack,
    precipitation_mm: Array,
    temperature_c: Array,
    summer: Array,
    nudges: Nudges,
) -> tuple[Array, Array, Array, Pack]:
    """Rain and melt, the morning's SWE and the snow added by nudging; then the last pack.

    These and the weather are (day,) basin means, amounts in mm. `summer` (day,) runs from 0 at the
    winter solstice to 1 at the summer solstice.
    """
    swe_mm, pack_c = start.swe_mm.copy(), start.temperature_c.copy()
    days = len(precipitation_mm)
    water_mm, morning_mm, added_mm = np.zeros(days), np.zeros(days), np.zeros(days)
    for day in range(days):
        if nudges.share[day] > 0:
            added_mm[day] = nudges.share[day] * (nudges.target_mm[day] - swe_mm.mean())
            _add_snow(swe_mm, added_mm[day])
        morning_mm[day] = swe_mm.mean()
        melt_mm_per_c = snow.winter_melt_mm_per_c * (1 - summer[day])
        melt_mm_per_c += snow.summer_melt_mm_per_c * summer[day]
        for band, height in enumerate(HEIGHTS):
            air_c = temperature_c[day] - snow.band_spread_c * height
            fallen_mm = precipitation_mm[day] * (1 + snow.precipitation_gradient * height)
            frozen = min(max(0.5 + (snow.half_snow_c - air_c) / SLEET_RANGE_C, 0.0), 1.0)
            snowfall_mm = snow.snowfall_factor * frozen * fallen_mm
            rain_mm = snow.rain_factor * (1 - frozen) * fallen_mm
            swe_mm[band] += snowfall_mm

            thaw_c = air_c - snow.melt_above_c
            warmed_c = snow.pack_memory * pack_c[band] + (1 - snow.pack_memory) * thaw_c
            pack_c[band] = min(warmed_c, 0.0)
            # Only the warmth that is left over once the pack is ripe melts it.
            spare_c = max(warmed_c, 0.0) / (1 - snow.pack_memory)
            covered = min(swe_mm[band] / snow.full_cover_mm, 1.0)
            melt_mm = min(melt_mm_per_c * spare_c * covered, swe_mm[band])
            swe_mm[band] -= melt_mm
            water_mm[day] += (melt_mm + rain_mm) / len(HEIGHTS)
    return water_mm, morning_mm, added_mm, Pack(swe_mm, pack_c)


@njit(error_model="numpy")
def _add_snow(swe_mm: Array, added_mm: float) -> None:
    """In proportion to what each band holds, so that the snow line stays where it is."""
    mean_mm = swe_mm.mean()
    if mean_mm > 1e-6:
        swe_mm *= max(1 + added_mm / mean_mm, 0.0)
    else:
        swe_mm[:] = max(mean_mm + added_mm, 0.0)
