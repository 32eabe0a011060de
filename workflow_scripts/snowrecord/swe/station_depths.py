"""A year of the station depths from which a retrieval learns."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import StationFilter
from snowrecord.stations.table import Stations
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.scene import Reports, Scene
from snowrecord.swe.screening import screened_depth_m


def teaching_stations(stations: Stations, masked: Array) -> Stations:
    """Those that are typical of their cell and not held out. `masked` is of all the land cells."""
    return stations[~stations.held_out & stations.representative & (masked[stations.cell] != 1)]


class StationDepths:
    """`depth_m` is (day, station), with zero where the ground is bare or probably so."""

    def __init__(
        self, stations: Stations, year: int, footprints: Footprints, settings: StationFilter
    ) -> None:
        self.year, self.footprints = year, footprints
        self.points_km, self.block = stations.points_km, stations.block
        self.depth_m = screened_depth_m(stations.likely_depth_mm / 1000, settings)

    def reports(self, day: int) -> Reports:
        reporting = np.flatnonzero(np.isfinite(self.depth_m[day]))
        depth_m = self.depth_m[day, reporting].astype(float)
        return Reports(self.points_km[reporting], depth_m, Scene(day, self.footprints, reporting))
