"""What is known of a river's basin, day by day: its gauge, its weather and its springs."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.rivers import River

M3_S_PER_MM_KM2 = 1000 / 86_400
DAYS_A_YEAR = 365
JUNE_SOLSTICE_DAY = 172
EARTH_TILT_DEG = 23.44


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
    daylight_h = _daylight_hours(EARTH_TILT_DEG * june, latitude)
    summer = (1 + june * np.copysign(1, latitude)) / 2
    demand_mm = _hamon_mm(basin.temperature_c, daylight_h)
    return Weather(basin.precipitation_mm, basin.temperature_c, demand_mm, summer)


def _daylight_hours(declination_deg: Array, latitude: float) -> Array:
    """From sunrise to sunset: 0 in the polar night and 24 under the midnight sun."""
    cos_sunset = -np.tan(np.radians(latitude)) * np.tan(np.radians(declination_deg))
    return 24 / np.pi * np.arccos(cos_sunset.clip(-1, 1))


def _hamon_mm(temperature_c: Array, daylight_h: Array) -> Array:
    """A day's potential evaporation after Hamon, with vapour density as an exponential."""
    return (daylight_h / 12) ** 2 * np.exp(temperature_c / 16)


def days_of_year(dates: Array) -> Array:
    """1 for 1 January, from datetime64[D]."""
    return (dates - dates.astype("M8[Y]")).astype(int) + 1


def springs_in(dates: Array, latitude: float) -> list[slice]:
    """Each whole April to July among consecutive `dates`; October to January in the south."""
    first_month = 4 if latitude >= 0 else 10
    years = np.unique(dates.astype("M8[Y]"))
    first_months = years.astype("M8[M]") + (first_month - 1)
    starts = (first_months.astype("M8[D]") - dates[0]).astype(int)
    stops = ((first_months + 4).astype("M8[D]") - dates[0]).astype(int)
    whole = (starts >= 0) & (stops <= len(dates))
    return list(map(slice, starts[whole].tolist(), stops[whole].tolist()))
