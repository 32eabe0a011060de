"""A year of daily snow depth: find the snow, and let a method give it a depth."""

from collections.abc import Sequence

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.seasons import days_of, season_start
from snowrecord.settings.methods import method_module
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations, training_stations
from snowrecord.swe.day import Estimate, SweFlag
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.presence import cleared_until, snow_or_bare
from snowrecord.swe.scene import SCATTERING_DAYS, Scene
from snowrecord.swe.slow_fields import SlowFields
from snowrecord.swe.station_depths import StationDepths
from snowrecord.swe.terrain import Terrain

# Where the cover has snow, there is at least this much.
MIN_DEPTH_M = 0.005


class Domain:
    """The cells of a retrieval, and how the radiometer sees them in one year."""

    def __init__(
        self, cells: Cells, year: int, terrain: Terrain, brightness: Brightness, settings: Retrieval
    ) -> None:
        self.cells, self.year, self.settings = cells, year, settings
        self.terrain, self.brightness = terrain, brightness

    def footprints(self, cells: slice | Array, days_kept: int) -> Footprints:
        seen = self.terrain, self.brightness, self.settings.emission
        return Footprints(self.cells, cells, *seen, days_kept)

    def station_depths(self, stations: Stations, before: Stations | None = None) -> StationDepths:
        stations = training_stations(stations, self.terrain.masked)
        # Each band of a fine grid asks for the same days again.
        footprints = self.footprints(stations.cell, len(days_of(self.year)) + SCATTERING_DAYS)
        return StationDepths(stations, before, self.year, footprints, self.settings.stations)


class Retriever:
    """What all bands of a year share: the method, its stations, and what was fitted to them."""

    def __init__(
        self,
        method: str,
        domain: Domain,
        stations: Stations,
        fields: Sequence[SlowFields] | None,
        stations_before: Stations | None = None,
    ) -> None:
        """`fields` are those of each day of the year, for a method that needs them."""
        self.domain, self.stations = domain, domain.station_depths(stations, stations_before)
        self.method = method_module("swe", method)
        self.fitted = self.method.train(self.stations) if method == "neural" else fields


class BandRetriever:
    """The year of some cells. The clearance day and the snow cover have a value for each."""

    def __init__(
        self, shared: Retriever, clearance_day: Array, cells: slice | Array = slice(None)
    ) -> None:
        self.shared, self.domain = shared, shared.domain
        self.footprints = self.domain.footprints(cells, SCATTERING_DAYS)
        self.points_km = self.domain.cells.points_of(cells)
        start = season_start(self.domain.year, self.domain.cells.latitude[cells])
        self.clearance_day, self.cleared_until = clearance_day, cleared_until(clearance_day, start)

    def on(self, day: int, snow_cover: Array) -> Estimate:
        """`day` counts from 0, and `snow_cover` is 1, 0 or missing."""
        settings, masked = self.domain.settings, self.footprints.masked
        reports = self.shared.stations.reports(day)
        cleared = (self.clearance_day <= day + 1) & (day + 1 <= self.cleared_until)
        cover = snow_or_bare(
            snow_cover, cleared, self.points_km, reports, settings.station_reach_km
        )

        result = _without_snow(cover == 0, cleared, masked)
        snow = Scene(day, self.footprints, np.flatnonzero((cover == 1) & ~masked))
        if not len(snow):
            return result
        fitted = self.shared.fitted[day] if self.shared.fitted else None
        # The method is the module that `swe.methods` names: by default assimilation.py.
        in_snow = self.shared.method.estimate(snow, reports, fitted, settings)
        in_snow = in_snow._replace(depth_m=np.maximum(in_snow.depth_m, MIN_DEPTH_M))
        return result.replaced(snow.which, in_snow)


def _without_snow(bare: Array, cleared: Array, masked: Array) -> Estimate:
    """Zero on bare ground. Snow has nothing to go by until the method gives it a depth."""
    flag = np.full(len(bare), SweFlag.NOTHING_TO_GO_BY, np.int8)
    flag[bare] = SweFlag.NO_SNOW_FOUND
    flag[bare & cleared] = SweFlag.SNOW_HAS_CLEARED
    flag[masked] = SweFlag.MOUNTAIN_OR_WATER
    depth_m = np.where(bare & ~masked, np.float32(0), np.float32(np.nan))
    return Estimate(depth_m, depth_m, flag, depth_m)
