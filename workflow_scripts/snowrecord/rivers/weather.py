"""A basin's daily weather, and the evaporation that it could cause."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.rivers.basin import Basin

DAYS_A_YEAR = 365
JUNE_SOLSTICE_DAY = 172
EARTH_TILT_DEG = 23.44


class Weather(NamedTuple):
    """(day,) basin means, without gaps."""

    precipitation_mm: Array
    temperature_c: Array
    demand_mm: Array
    """Potential evaporation."""
    summer: Array
    """0 at the basin's winter solstice and 1 at its summer solstice."""

    def during(self, days: slice) -> "Weather":
        return Weather(*(series[days] for series in self))


def weather_of(basin: Basin) -> Weather:
    """The table's weather, with what follows from it and from the sun."""
    latitude = basin.river.latitude
    june = np.cos(2 * np.pi * (days_of_year(basin.dates) - JUNE_SOLSTICE_DAY) / 365.25)
    daylight_h = daylight_hours(EARTH_TILT_DEG * june, latitude)
    summer = (1 + june * np.copysign(1, latitude)) / 2
    demand_mm = hamon_mm(basin.temperature_c, daylight_h)
    return Weather(basin.precipitation_mm, basin.temperature_c, demand_mm, summer)


def days_of_year(dates: Array) -> Array:
    """1 for 1 January, from datetime64[D]."""
    return (dates - dates.astype("M8[Y]")).astype(int) + 1


def daylight_hours(declination_deg: Array, latitude: float) -> Array:
    """From sunrise to sunset: 0 in the polar night and 24 under the midnight sun."""
    cos_sunset = -np.tan(np.radians(latitude)) * np.tan(np.radians(declination_deg))
    return 24 / np.pi * np.arccos(cos_sunset.clip(-1, 1))


def hamon_mm(temperature_c: Array, daylight_h: Array) -> Array:
    """A day's potential evaporation after Hamon, with vapour density as an exponential."""
    return (daylight_h / 12) ** 2 * np.exp(temperature_c / 16)
