"""A year of the station depths from which a retrieval learns."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import StationFilter
from snowrecord.stations.table import Stations, block_lottery
from snowrecord.swe.estimate import Day, Scene
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.screening import screened_depth_m

FOLDS = 4


class Reports(NamedTuple):
    """The stations that reported on one day."""

    points_km: Array
    depth_m: Array
    fold: Array
    """For cross-validation. The stations of a 100 km block share their fold."""

    def subset(self, which: Array) -> "Reports":
        return Reports(*(values[which] for values in self))


class StationDepths:
    def __init__(self, stations: Stations, footprints: Footprints, settings: StationFilter) -> None:
        depth_m = np.where(stations.implied_bare, 0, stations.snow_depth_mm) / 1000
        self.depth_m = screened_depth_m(depth_m, settings)
        self.points_km, self.footprints = stations.points_km, footprints
        self.fold = (block_lottery(stations.block, "fold") * FOLDS).astype(int)

    def reporting(self, day: int) -> Array:
        return np.isfinite(self.depth_m[day])

    def reports(self, day: int) -> Reports:
        everyone = Reports(self.points_km, self.depth_m[day].astype(float), self.fold)
        return everyone.subset(self.reporting(day))

    def scene(self, day: Day) -> Scene:
        """What the radiometer saw over the day's `reports`."""
        tb_k = self.footprints.brightness_k(day.readings)
        everyone = Scene(day, self.points_km, tb_k, self.footprints.coefficients(day.sensor))
        return everyone[self.reporting(day.number)]
