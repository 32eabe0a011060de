"""Some cells as the radiometer sees them: its readings, and the land cover's part in those."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.radiometer.seasons import CUBES
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.swe import Emission
from snowrecord.swe.forward_model import land_cover_coefficients


class Landscape(NamedTuple):
    """Of every cell; missing where the user gave no raster."""

    stem_volume_m3_ha: Array
    forest_fraction: Array
    masked: Array

    def coefficients(self, cells: slice | Array, sensor: Sensor, model: Emission) -> Array:
        """The `land_cover_coefficients` of some cells."""
        stem_volume = np.nan_to_num(self.stem_volume_m3_ha[cells], nan=model.stem_volume_m3_ha)
        forest = np.nan_to_num(self.forest_fraction[cells], nan=model.forest_fraction)
        return land_cover_coefficients(sensor, stem_volume, forest, model)


class Footprints:
    """Where each cell is as large as the radiometer's footprint."""

    def __init__(self, cells: slice | Array, landscape: Landscape, model: Emission) -> None:
        self.cells, self.landscape, self.model = cells, landscape, model
        self.masked = landscape.masked[cells] == 1
        self._coefficients: dict[Sensor, Array] = {}

    def brightness_k(self, tb_k: Mapping[str, Readings]) -> dict[str, Array]:
        """Each cell's value, by channel. A channel that the day lacks is missing everywhere."""
        unknown = np.full(len(self.masked), np.nan, np.float32)
        return {c: self._seen(tb_k[c]) if c in tb_k else unknown for c in CUBES["swe"].channels}

    def coefficients(self, sensor: Sensor) -> Array:
        """The `land_cover_coefficients` of what the sensor sees at each cell."""
        if sensor not in self._coefficients:
            self._coefficients[sensor] = self._modelled(sensor)
        return self._coefficients[sensor]

    def _seen(self, readings: Readings) -> Array:
        return readings[self.cells]

    def _modelled(self, sensor: Sensor) -> Array:
        return self.landscape.coefficients(self.cells, sensor, self.model)
