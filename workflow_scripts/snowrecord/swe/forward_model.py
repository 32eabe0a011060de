"""What the satellite sees of snow through forest and atmosphere: 19V - 37V, tabulated."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.swe import Emission
from snowrecord.swe.hut import snow_brightness_k

COSMIC_K = 2.7
DEPTHS_M = np.linspace(0, 3, 151)
GRAINS_MM = np.linspace(0.02, 3, 150)
LOW, HIGH = 0, 1
# To divide by less would only magnify the noise.
LEAST_SHARE_SEEN = 0.3


def canopy_transmissivity(band: int, ghz: float, stem_volume_m3_ha: Any, model: Emission) -> Array:
    """One way; after Kruopis et al. 1999 or Cohen et al. 2015."""
    if model.forest_model == "cohen":
        return np.exp(-model.cohen_ha_m3[band] * stem_volume_m3_ha)
    lowest, per_ghz, per_volume = model.kruopis
    dense = lowest + (1 - lowest) * np.exp(-per_ghz * ghz)
    return dense + (1 - dense) * np.exp(-per_volume * stem_volume_m3_ha)


def top_of_atmosphere_k(
    snow_emissivity: Any, canopy: Any, forest_fraction: Any, band: int, model: Emission
) -> Array:
    """For snow, forest and air at one temperature, which makes it linear in the emissivity."""
    emissivity = 1 - (1 - snow_emissivity) * (1 - forest_fraction + forest_fraction * canopy**2)
    air = model.atmosphere_transmissivity[band]
    up_k, down_k = (
        np.polyval(shape, air) * model.temperature_k * (1 - air)
        for shape in (model.upwelling, model.downwelling)
    )
    reflected_k = (1 - emissivity) * (down_k + COSMIC_K * air)
    return air * (emissivity * model.temperature_k + reflected_k) + up_k


def land_cover_coefficients(
    sensor: Sensor, stem_volume_m3_ha: Array, forest_fraction: Array, model: Emission
) -> Array:
    """Each cell's a, b and c in 19V - 37V = a + b e19 - c e37, as a (cell, 3) array."""
    ends = []
    for band, ghz in ((LOW, sensor.low_ghz), (HIGH, sensor.high_ghz)):
        canopy = canopy_transmissivity(band, ghz, stem_volume_m3_ha, model)
        ends.append([top_of_atmosphere_k(e, canopy, forest_fraction, band, model) for e in (0, 1)])
    (low_0, low_1), (high_0, high_1) = ends  # for snow of emissivity 0 and 1
    return np.column_stack([low_0 - high_0, low_1 - low_0, high_1 - high_0])


def share_seen_through_forest(coefficients: Array, sensor: Sensor, model: Emission) -> Array:
    """How much of the snow's darkening of 37V reaches the satellite, as a share of open land's."""
    open_land = land_cover_coefficients(sensor, np.zeros(1), np.zeros(1), model)
    return (coefficients[:, 2] / open_land[0, 2]).clip(LEAST_SHARE_SEEN).astype(np.float32)


@lru_cache(maxsize=2)
def emissivity_table(sensor: Sensor, model: Emission) -> Array:
    """The snow's vertical emissivity, as (band, grain size, depth) over `GRAINS_MM`, `DEPTHS_M`."""
    _, vertical_k = snow_brightness_k(
        np.array([sensor.low_ghz, sensor.high_ghz])[:, None, None],
        model.incidence_deg or sensor.incidence_deg,
        DEPTHS_M,
        GRAINS_MM[:, None],
        density_g_cm3=model.density_g_cm3,
        snow_k=model.temperature_k,
        ground_k=model.temperature_k,
        soil_permittivity=complex(model.soil_permittivity[0], -model.soil_permittivity[1]),
        soil_roughness_m=model.soil_roughness_m,
    )
    return vertical_k / model.temperature_k


@dataclass(frozen=True)
class Signal:
    """The snow's signal, 19V - 37V, at some places on one day, with the model of it."""

    difference_k: Array
    """Where the snow is dry; missing elsewhere."""
    coefficients: Array
    """(place, 3), from `land_cover_coefficients`."""
    emissivity: Array
    """(band, grain size, depth), from `emissivity_table`."""

    def __getitem__(self, which: Array) -> "Signal":
        return Signal(self.difference_k[which], self.coefficients[which], self.emissivity)
