"""What a method of retrieval is given for a day, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.radiometer.dry_snow import is_dry_snow
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.dry_snow import DrySnow
from snowrecord.settings.swe import Emission
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.forward_model import Signal, emissivity_table

_emissivity_table = lru_cache(maxsize=1)(emissivity_table)


class Day(NamedTuple):
    number: int
    """From 0 on 1 January."""
    readings: Mapping[str, Readings]
    sensor: Sensor
    density_g_cm3: float


@dataclass(frozen=True)
class Scene:
    """Some of a set of footprints, as the radiometer saw them on one day."""

    day: Day
    footprints: Footprints
    which: Array
    """Their numbers in that set."""
    tb_k: Mapping[str, Array]

    @classmethod
    def of(cls, day: Day, footprints: Footprints, which: Array) -> "Scene":
        tb_k = footprints.brightness_k(day.readings)
        return cls(day, footprints, which, {c: values[which] for c, values in tb_k.items()})

    def __len__(self) -> int:
        return len(self.which)

    @property
    def seen(self) -> Array:
        return np.isfinite(sum(self.tb_k.values()))

    def signal(self, dry_snow: DrySnow, model: Emission) -> Signal:
        """Of the places that pass a test for dry snow."""
        dry = is_dry_snow(self.tb_k, dry_snow)
        difference_k = np.where(dry, self.tb_k["19V"] - self.tb_k["37V"], np.nan)
        coefficients = self.footprints.coefficients(self.day.sensor)[self.which]
        emissivity = _emissivity_table(self.day.sensor, self.day.density_g_cm3, model)
        return Signal(difference_k, coefficients, emissivity)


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
