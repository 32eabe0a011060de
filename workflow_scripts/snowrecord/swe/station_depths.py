"""A year of the station depths from which a retrieval learns."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.brightness import Brightness
from snowrecord.settings.swe import StationFilter
from snowrecord.stations.blocks import block_lottery, larger_block
from snowrecord.stations.table import Stations
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.screening import screened_depth_m

FOLDS = 4


class Reports(NamedTuple):
    """The stations that reported on one day."""

    number: Array
    """Among the year's stations."""
    points_km: Array
    depth_m: Array
    fold: Array
    """For cross-validation. Folds are of 500 km blocks, since most cells lie far from stations."""

    def subset(self, which: Array) -> "Reports":
        return Reports(*(values[which] for values in self))


class StationDepths:
    """`depth_m` is (day, station), with zero where the ground is bare or probably so."""

    def __init__(
        self,
        stations: Stations,
        year: int,
        footprints: Footprints,
        brightness: Brightness,
        settings: StationFilter,
    ) -> None:
        self.year = year
        self.depth_m = screened_depth_m(stations.likely_depth_mm / 1000, settings)
        self.points_km, self.footprints, self.brightness = (
            stations.points_km,
            footprints,
            brightness,
        )
        self.fold = (block_lottery(larger_block(stations.block, 5), "fold") * FOLDS).astype(int)

    def reports(self, day: int) -> Reports:
        number = np.flatnonzero(np.isfinite(self.depth_m[day]))
        depth_m = self.depth_m[day, number].astype(float)
        return Reports(number, self.points_km[number], depth_m, self.fold[number])
