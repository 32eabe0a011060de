"""The runoff model: snow, then soil, then channel. Its parts are those of the thesis's HOPS."""

from collections.abc import Mapping
from typing import NamedTuple, SupportsFloat

import numpy as np
from scipy.special import gammainc

from snowrecord.arrays import Array
from snowrecord.rivers.basin import DAYS_A_YEAR, Weather
from snowrecord.rivers.sacramento import Soil, account_for_soil_moisture, half_full
from snowrecord.rivers.snow import Nudges, Pack, Snow, bare_ground, grow_and_melt

LONGEST_TRAVEL_DAYS = 60


class Storage(NamedTuple):
    """All the water in the basin between two days."""

    pack: Pack
    soil_mm: Array
    """(store,), as in `sacramento.STORES`."""
    channel_mm: Array
    """(day,) water on its way, by the day on which it will pass the gauge."""


class Hydrograph(NamedTuple):
    """(day,) amounts in mm over the basin, and the state after the last day."""

    discharge_mm: Array
    evaporation_mm: Array
    swe_mm: Array
    added_snow_mm: Array
    end: Storage


class Model(NamedTuple):
    snow: Snow
    soil: Soil
    evaporation_factor: float
    """Scales Hamon's demand."""
    travel_days: float
    """The mean time from the soil to the gauge."""
    travel_shape: float
    """Of its gamma distribution."""

    @classmethod
    def of(cls, parameters: Mapping[str, SupportsFloat]) -> "Model":
        """From the fields of `Snow`, `Soil` and `Model`, all in one mapping."""

        def among(fields: tuple[str, ...]) -> dict[str, float]:
            return {name: float(parameters[name]) for name in fields if name in parameters}

        return cls(Snow(**among(Snow._fields)), Soil(**among(Soil._fields)), **among(cls._fields))

    def run(
        self, weather: Weather, nudges: Nudges | None = None, start: Storage | None = None
    ) -> Hydrograph:
        """By default freely, and from the state in which the first year's weather ends."""
        days = len(weather.precipitation_mm)
        start = start or self._warmed_up(weather)
        water_mm, swe_mm, added_mm, pack = grow_and_melt(
            self.snow,
            start.pack,
            weather.precipitation_mm,
            weather.temperature_c,
            weather.summer,
            nudges or Nudges(np.zeros(days), np.zeros(days)),
        )
        inflow_mm, evaporation_mm, soil_mm = account_for_soil_moisture(
            self.soil, start.soil_mm, water_mm, self.evaporation_factor * weather.demand_mm, 1.0
        )
        routed_mm = np.convolve(inflow_mm, unit_hydrograph(self.travel_days, self.travel_shape))
        routed_mm[: len(start.channel_mm)] += start.channel_mm
        end = Storage(pack, soil_mm, routed_mm[days:])
        return Hydrograph(routed_mm[:days], evaporation_mm, swe_mm, added_mm, end)

    def _warmed_up(self, weather: Weather) -> Storage:
        guess = Storage(bare_ground(), half_full(self.soil), np.zeros(0))
        return self.run(weather.during(slice(DAYS_A_YEAR)), start=guess).end


def unit_hydrograph(mean_days: float, shape: float) -> Array:
    """(day,) shares of one day's inflow that pass the gauge on that day and the following ones."""
    passed = gammainc(shape, np.arange(LONGEST_TRAVEL_DAYS + 1) * shape / mean_days)
    return np.diff(passed) / passed[-1]
