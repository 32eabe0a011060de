"""Daily weather at any place: a seasonal cycle that drifts, and travelling anomalies."""

from datetime import date
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.grids import on_sphere_km
from snowrecord.settings.radiometer import Simulation

WAVES = 16
TREND_PIVOT_YEAR = 1995
SPIN_UP_DAYS = 150
LATITUDES = (0, 20, 30, 45, 60, 70, 85)
MEAN_C = (27, 25, 19, 7, -1.5, -8, -20)
SWING_C = (1, 4, 8, 13, 16, 18, 17)
WETNESS = (1.5, 0.1, 0.2, 1, 1, 0.7, 0.4)


class Land(NamedTuple):
    forest: Array
    desert: Array
    grain: Array
    """How strongly the local snow scatters, about 1."""


class SimulatedWeather:
    """Depends on place and date alone, so regions and years agree wherever they meet."""

    def __init__(self, latitude: Array, longitude: Array, settings: Simulation) -> None:
        self.latitude, self.settings = latitude, settings
        self.points_km = on_sphere_km(latitude, longitude)
        self.storms = self._waves(0, 1200, 4000)
        hills, woods, grains = self._random(1).standard_normal((3, WAVES)) @ self._waves(
            2, 250, 1500
        )
        self.mean_c = (self._by_latitude(MEAN_C) + 1.2 * hills).astype(np.float32)
        taiga = np.exp(-(((np.abs(latitude) - 59) / 9) ** 2))
        self.land = Land(
            forest=(taiga * (0.6 + 0.25 * woods)).clip(0, 1).astype(np.float32),
            desert=(1 - 3 * self._by_latitude(WETNESS)).clip(0, 1),
            grain=np.exp(0.15 * grains).astype(np.float32),
        )

    def of(self, year: int) -> tuple[Array, Array]:
        """(day, place) temperature in °C and precipitation in mm, from the spin-up on."""
        warmth, rain = np.concatenate(
            [self._anomalies(year - 1)[:, -SPIN_UP_DAYS:], self._anomalies(year)], axis=1
        )
        day = np.arange(len(warmth)) - SPIN_UP_DAYS
        shift = self.settings.trend_days_per_decade * (year + day / 365 - TREND_PIVOT_YEAR) / 10
        winter = np.cos(2 * np.pi * (day - 20 - shift) / 365).astype(np.float32)
        swing_c = self._by_latitude(SWING_C) * np.sign(self.latitude).astype(np.float32)
        temperature_c = self.mean_c - winter[:, None] * swing_c + 2.5 * warmth @ self.storms
        return temperature_c, 3.5 * self._by_latitude(WETNESS) * (rain @ self.storms - 0.2).clip(0)

    def _anomalies(self, year: int) -> Array:
        """Each wave's strength in temperature and in precipitation, with a few days' memory."""
        days = date(year, 12, 31).timetuple().tm_yday
        own = self._random(3, year).standard_normal((2, days, WAVES), np.float32)
        shared = self._random(3).standard_normal((2, 366, WAVES), np.float32)[:, :days]
        share = 0 if self.settings.frozen_climate else self.settings.weather_share
        strength = share * own + (1 - share**2) ** 0.5 * shared
        for field, memory in zip(strength, (0.75, 0.3), strict=True):
            for day in range(1, days):
                field[day] = memory * field[day - 1] + (1 - memory**2) ** 0.5 * field[day]
        return strength

    def _waves(self, stream: int, shortest_km: float, longest_km: float) -> Array:
        """(wave, place), scaled so that a sum with unit normal strengths has unit variance."""
        random = self._random(stream)
        direction = random.standard_normal((WAVES, 3))
        length_km = random.uniform(shortest_km, longest_km, (WAVES, 1))
        per_km = (
            2 * np.pi * direction / np.linalg.norm(direction, axis=1, keepdims=True) / length_km
        )
        phase = per_km @ self.points_km.T + random.uniform(0, 2 * np.pi, (WAVES, 1))
        return (np.sqrt(2 / WAVES) * np.sin(phase)).astype(np.float32)

    def _by_latitude(self, values: tuple[float, ...]) -> Array:
        return np.interp(np.abs(self.latitude), LATITUDES, values).astype(np.float32)

    def _random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *stream])
