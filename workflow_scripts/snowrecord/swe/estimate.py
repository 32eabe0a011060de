"""What a method of retrieval is given for a day, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.radiometer.dry_snow import is_dry_snow
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.dry_snow import DrySnow
from snowrecord.settings.swe import Emission
from snowrecord.swe.forward_model import Signal, emissivity_table

_emissivity_table = lru_cache(maxsize=1)(emissivity_table)


class SweFlag(IntEnum):
    ASSIMILATION = 0
    BACKGROUND = 1
    BACKGROUND_AS_UNOBSERVED = 2
    RADIOMETER_ALONE = 3
    CHANG_FORMULA = 4
    NO_SNOW_FOUND = 5
    SNOW_HAS_CLEARED = 6
    MOUNTAIN_OR_WATER = 7
    NOTHING_TO_GO_BY = 8


class Day(NamedTuple):
    number: int
    """From 0 on 1 January."""
    readings: Mapping[str, Readings]
    sensor: Sensor
    density_g_cm3: float


@dataclass(frozen=True)
class Scene:
    """Some places as the radiometer saw them on one day."""

    day: Day
    points_km: Array
    tb_k: Mapping[str, Array]
    coefficients: Array
    """(place, 3), from `land_cover_coefficients`."""

    def __len__(self) -> int:
        return len(self.points_km)

    def __getitem__(self, which: Array) -> "Scene":
        tb_k = {channel: values[which] for channel, values in self.tb_k.items()}
        return Scene(self.day, self.points_km[which], tb_k, self.coefficients[which])

    @property
    def seen(self) -> Array:
        return np.isfinite(sum(self.tb_k.values()))

    def signal(self, dry_snow: DrySnow, model: Emission) -> Signal:
        """Of the places that pass a test for dry snow."""
        dry = is_dry_snow(self.tb_k, dry_snow)
        difference_k = np.where(dry, self.tb_k["19V"] - self.tb_k["37V"], np.nan)
        emissivity = _emissivity_table(self.day.sensor, self.day.density_g_cm3, model)
        return Signal(difference_k, self.coefficients, emissivity)


class Estimate(NamedTuple):
    """For each place of a scene; missing where the method cannot tell."""

    depth_m: Array
    std_m: Array
    flag: Array
    background_m: Array | float = np.nan
    model_error_k: float = np.nan

    @classmethod
    def flagged(cls, depth_m: Array, std_m: Array, flag: SweFlag) -> "Estimate":
        """With one flag for all places that have a depth."""
        return cls(depth_m, std_m, np.where(np.isnan(depth_m), SweFlag.NOTHING_TO_GO_BY, flag))


class Estimator(Protocol):
    """A method, made once a year as `Method(stations, settings)` from `StationDepths`."""

    variables: tuple[str, ...]
    """Those that it fills in the product, beyond `swe`, `snow_depth` and `flag`."""

    def estimate(self, snow: Scene) -> Estimate:
        """The depth at places that are known to have snow."""
