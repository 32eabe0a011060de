"""What a method of retrieval is given for a day: the places with snow, and the stations."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.radiometer.dry_snow import DrySnow, is_dry_snow
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.forward_model import Signal, emissivity_table

# Wet snow hides its depth, and SMMR needs most of a week to see every cell.
SCATTERING_DAYS = 7

_emissivity_table = lru_cache(maxsize=2)(emissivity_table)


@dataclass(frozen=True)
class Scene:
    """Some places, as the radiometer saw them on one day. Each array has a value for each place."""

    day: int
    """From 0 on 1 January."""
    footprints: Footprints
    which: Array
    """The places' numbers among the footprints."""

    def __len__(self) -> int:
        return len(self.which)

    def __getitem__(self, places: Array) -> "Scene":
        return replace(self, which=self.which[places])

    @cached_property
    def tb_k(self) -> dict[str, Array]:
        return {c: tb_k[self.which] for c, tb_k in self.footprints.brightness_k(self.day).items()}

    @property
    def seen(self) -> Array:
        return np.isfinite(sum(self.tb_k.values()))

    @cached_property
    def scattering_k(self) -> Array:
        """The highest 19V - 37V of the week that ends today, as it would be without forest."""
        week = range(self.day - SCATTERING_DAYS + 1, self.day + 1)
        return reduce(np.fmax, map(self.footprints.daily_scattering_k, week))[self.which]

    @property
    def tree_cover(self) -> Array:
        return self.footprints.tree_cover[self.which]

    def signal(self, dry_snow: DrySnow) -> Signal:
        """The day's 19V - 37V where a test finds dry snow, with the emission model of it."""
        dry = is_dry_snow(self.tb_k, dry_snow)
        difference_k = np.where(dry, self.tb_k["19V"] - self.tb_k["37V"], np.nan)
        sensor = self.footprints.sensor_on(self.day)
        coefficients = self.footprints.coefficients(sensor)[self.which]
        return Signal(difference_k, coefficients, _emissivity_table(sensor, self.footprints.model))


class DayReports(NamedTuple):
    """The stations that reported on one day."""

    points_km: Array
    """(station, 3)"""
    depth_m: Array
    """Zero where the ground is bare, or probably so."""
    scene: Scene
    """Their cells."""

    def subset(self, stations: Array) -> "DayReports":
        return DayReports(self.points_km[stations], self.depth_m[stations], self.scene[stations])

    def values(self) -> Array:
        """(3, station): depth in metres, scattering in kelvin, and tree cover.

        All three are kriged with the same weights, so a station that the radiometer has not seen
        for a week takes the scattering of the nearest one that it has.
        """
        scattering_k = self.scene.scattering_k.astype(float)
        seen = np.isfinite(scattering_k)
        if seen.any() and not seen.all():
            _, nearest = KDTree(self.points_km[seen]).query(self.points_km[~seen])
            scattering_k[~seen] = scattering_k[seen][nearest]
        return np.array([self.depth_m, scattering_k, self.scene.tree_cover])
