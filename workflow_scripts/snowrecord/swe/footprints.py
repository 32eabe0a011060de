"""Some cells as the radiometer sees them: its readings, and the land cover's part in those."""

from functools import cache, cached_property, lru_cache

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.sensors import SSMI, Sensor
from snowrecord.settings.swe import Emission
from snowrecord.swe.forward_model import share_seen_through_forest
from snowrecord.swe.kriging import Lattice
from snowrecord.swe.terrain import Terrain

CHANNELS = ("19V", "19H", "37V", "37H")


class Footprints:
    """Of the radiometer's own grid; `FineFootprints` are of a finer one. Days count from 0."""

    def __init__(
        self,
        land: Cells,
        cells: slice | Array,
        terrain: Terrain,
        brightness: Brightness,
        model: Emission,
        days_kept: int,
    ) -> None:
        """What was read of the latest `days_kept` days is not read again."""
        self.land, self.cells, self.terrain = land, cells, terrain
        self.brightness, self.model = brightness, model
        self.masked = terrain.masked[cells] == 1
        self.tree_cover = terrain.tree_cover[cells]
        self.coefficients = cache(self._coefficients)
        self.daily_scattering_k = lru_cache(days_kept)(self._daily_scattering_k)
        self._channel_k = lru_cache(days_kept * len(CHANNELS))(self._read_k)
        self._share_seen = cache(self._share_seen_by)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.land, self.cells)

    def sensor_on(self, day: int) -> Sensor:
        return self.brightness.sensor_on(day) or SSMI

    def brightness_k(self, day: int) -> dict[str, Array]:
        """By channel. One that the day lacks is missing everywhere."""
        return {channel: self._channel_k(day, channel) for channel in CHANNELS}

    def _daily_scattering_k(self, day: int) -> Array:
        """19V - 37V, as it would be without the forest that hides some of the snow."""
        difference_k = self._channel_k(day, "19V") - self._channel_k(day, "37V")
        return difference_k / self._share_seen(self.sensor_on(day))

    def _share_seen_by(self, sensor: Sensor) -> Array:
        return share_seen_through_forest(self.coefficients(sensor), sensor, self.model)

    def _read_k(self, day: int, channel: str) -> Array:
        readings = self.brightness.readings(day)
        if channel not in readings:
            return np.full(len(self.masked), np.nan, np.float32)
        return self._seen(readings[channel])

    def _seen(self, readings: Readings) -> Array:
        return readings[self.cells]

    def _coefficients(self, sensor: Sensor) -> Array:
        """The `land_cover_coefficients` of what the sensor sees at each cell."""
        return self.terrain.coefficients(self.cells, sensor, self.model)
