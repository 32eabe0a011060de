"""What the retrieval needs to know of the land."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.landscape import CLOSED_FOREST_TREE_COVER, Landscape
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.swe import Emission, Rasters
from snowrecord.swe.forward_model import land_cover_coefficients

MIN_FOREST_FRACTION = 0.05


class Terrain(NamedTuple):
    """A value for each land cell. Where the forest is missing, the model's settings give it."""

    stem_volume_m3_ha: Array
    """Within the cell's forest."""
    forest_fraction: Array
    masked: Array
    """1 for mountain or water."""
    water_fraction: Array
    elevation_m: Array
    relief_m: Array
    tree_cover: Array

    def coefficients(self, cells: slice | Array, sensor: Sensor, model: Emission) -> Array:
        """The `land_cover_coefficients` of some cells."""
        stem_volume = np.nan_to_num(self.stem_volume_m3_ha[cells], nan=model.stem_volume_m3_ha)
        forest = np.nan_to_num(self.forest_fraction[cells], nan=model.forest_fraction)
        return land_cover_coefficients(sensor, stem_volume, forest, model)

    def features(self, cells: slice | Array) -> Array:
        """What a statistical model of depth may know of some cells, as (cell, feature)."""
        maps = self.water_fraction, self.elevation_m, self.relief_m, self.tree_cover
        return np.stack([values[cells] for values in maps], axis=1, dtype=np.float32)


def terrain_of(
    landscape: Landscape,
    water_fraction: Array,
    mapped_water: Array,
    wood_m3_ha: Array,
    settings: Rasters,
) -> Terrain:
    """`mapped_water` and `wood_m3_ha` are cells' means from the user's rasters, or missing."""
    forest = (landscape.tree_cover / CLOSED_FOREST_TREE_COVER).clip(max=1)
    if not (settings.map_forest or settings.land_cover):
        forest = np.full(len(forest), np.nan)
    # The cell's wood stands in its forest.
    stem_volume = wood_m3_ha / np.nan_to_num(forest, nan=1).clip(MIN_FOREST_FRACTION)
    mountain = (landscape.relief_m > settings.mountain_std_m) & settings.mask_mountains
    masked = mountain | (mapped_water > 0.5)
    elevation_m, relief_m, tree_cover, _ = landscape
    return Terrain(stem_volume, forest, masked, water_fraction, elevation_m, relief_m, tree_cover)
