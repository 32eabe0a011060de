"""When and where each platform passes."""

from datetime import date

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.sensors import PLATFORMS, SMMR

ORBITS_A_DAY = 14.1
SMMR_SWATH_KM, SWATH_KM = 780, 1400
# The local hour of the morning pass in some years, between which it drifts. The evening pass is
# twelve hours later. The drifts are rough, after the operators' charts of equator crossings.
MORNING_HOURS = {
    "NIMBUS7": {1979: -0.2},
    "F08": {1987: 6.2},
    "F10": {1991: 7.7, 1997: 10.4},
    "F11": {1992: 5.0, 2000: 7.5},
    "F13": {1995: 5.7, 2005: 6.5, 2009: 6.3},
    "F14": {1997: 8.8, 2008: 5.3},
    "F15": {2000: 9.5, 2006: 8.5},
    "F16": {2005: 8.3, 2019: 3.8},
    "F17": {2008: 5.5, 2014: 6.0, 2020: 6.6},
    "F18": {2010: 8.0, 2016: 6.7, 2023: 4.5},
    "AQUA": {2002: 1.5},
    "GCOMW1": {2012: 1.5},
}
# By the hour: how much warmer the air is than the day's mean.
DAILY_CYCLE_C = {0: -2, 6: -4, 9: 0, 12: 4, 15: 5.5, 18: 4, 21: 0.5}


def warmth_at_pass_c(platform: str, day: date, node: str) -> float:
    """Beside the day's mean."""
    hours = MORNING_HOURS[platform]
    hour = np.interp(day.year + day.month / 12, list(hours), list(hours.values()))
    hour += 12 * (node == "evening")
    return float(np.interp(hour, list(DAILY_CYCLE_C), list(DAILY_CYCLE_C.values()), period=24))


def in_swath(latitude: Array, longitude: Array, day: date, platform: str, node: str) -> Array:
    between_orbits_km = 40_000 * np.cos(np.radians(latitude)) / ORBITS_A_DAY
    orbit = 0.31 * day.toordinal() % 1 + 0.5 * (node == "morning")
    swath_km = SMMR_SWATH_KM if PLATFORMS[platform].sensor is SMMR else SWATH_KM
    return (longitude / 360 * ORBITS_A_DAY + orbit) % 1 * between_orbits_km < swath_km
