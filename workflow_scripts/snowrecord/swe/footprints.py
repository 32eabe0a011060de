"""Some cells as the radiometer sees them: its readings, and the land cover's part in those."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.earth.cells import Cells
from snowrecord.earth.lattice import Lattice
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.swe import Emission
from snowrecord.swe.terrain import Terrain

CHANNELS = ("19V", "19H", "37V", "37H")
GRAIN_SPACING_KM = 200


class Footprints:
    """Where each cell is as large as the radiometer's footprint."""

    def __init__(
        self, land: Cells, cells: slice | Array, terrain: Terrain, model: Emission
    ) -> None:
        self.land, self.cells, self.terrain, self.model = land, cells, terrain, model
        self.masked = terrain.masked[cells] == 1
        self._coefficients: dict[Sensor, Array] = {}

    def __len__(self) -> int:
        return len(self.masked)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.land, self.cells)

    @cached_property
    def grain_lattice(self) -> Lattice:
        """Coarser, since each station's grain size is already a mean over its neighbours."""
        return Lattice(self.land, self.cells, GRAIN_SPACING_KM)

    def brightness_k(self, tb_k: Mapping[str, Readings]) -> dict[str, Array]:
        """Each cell's value, by channel. A channel that the day lacks is missing everywhere."""
        unknown = np.full(len(self.masked), np.nan, np.float32)
        return {c: self._seen(tb_k[c]) if c in tb_k else unknown for c in CHANNELS}

    def coefficients(self, sensor: Sensor) -> Array:
        """The `land_cover_coefficients` of what the sensor sees at each cell."""
        if sensor not in self._coefficients:
            self._coefficients[sensor] = self._modelled(sensor)
        return self._coefficients[sensor]

    def _seen(self, readings: Readings) -> Array:
        return readings[self.cells]

    def _modelled(self, sensor: Sensor) -> Array:
        return self.terrain.coefficients(self.cells, sensor, self.model)
