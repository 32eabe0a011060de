"""A year of daily snow water equivalent: find the snow, give it a depth, and turn that to water."""

from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.seasons import season_start
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.methods import method_module
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations
from snowrecord.swe.density import density_g_cm3
from snowrecord.swe.estimate import Day, Estimate, Estimator, Scene
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.presence import Ground, SnowPresence
from snowrecord.swe.station_depths import StationDepths
from snowrecord.swe.terrain import Terrain

# Where the cover has snow, there is at least this much.
MIN_DEPTH_M = 0.005


class Retriever:
    """What all bands of a year share: the method, and the stations from which it learns."""

    def __init__(
        self,
        method: str,
        cells: Cells,
        year: int,
        terrain: Terrain,
        brightness: Brightness,
        stations: Stations,
        settings: Retrieval,
    ) -> None:
        self.cells, self.year, self.settings = cells, year, settings
        self.terrain, self.brightness = terrain, brightness
        unmasked = terrain.masked[stations.cell] != 1
        stations = stations[~stations.held_out & stations.representative & unmasked]
        footprints = self.footprints(stations.cell)
        self.stations = StationDepths(stations, year, footprints, brightness, settings.stations)
        self.method: Estimator = method_module("swe", method).Method(self.stations, settings)

    def footprints(self, cells: slice | Array) -> Footprints:
        return Footprints(self.cells, cells, self.terrain, self.settings.emission)

    def on_own_cells(self, values: Array, cells: slice | Array) -> Array:
        """A map of the radiometer's grid, at some of the cells of the retrieval."""
        return values[cells]


class BandRetriever:
    """The year of some cells. Call `on` for each day in order.

    The clearance dates and each day's snow cover are given for the radiometer's whole grid.
    """

    def __init__(
        self, shared: Retriever, clearance_day: Array, cells: slice | Array = slice(None)
    ) -> None:
        self.shared, self.settings, self.cells = shared, shared.settings, cells
        self.footprints = shared.footprints(cells)
        self.start = season_start(shared.year, shared.cells.latitude[cells])
        dates = shared.on_own_cells(clearance_day, cells)
        self.presence = SnowPresence(
            shared.cells.points_of(cells), dates, self.start, self.settings
        )

    def on(self, day: int, snow_cover: Array) -> dict[str, Any]:
        """The variables of a day, from 0; none if nothing was seen from above or below."""
        readings, reports = self.shared.brightness.readings(day), self.shared.stations.reports(day)
        if not readings and not len(reports.number):
            return {}
        ground = self.presence.on(day, self.shared.on_own_cells(snow_cover, self.cells), reports)
        density = density_g_cm3(day - self.start, self.settings)

        result = self._without_snow(ground)
        snow = np.flatnonzero((ground == Ground.SNOW) & ~self.footprints.masked)
        if len(snow):
            sensor = self.shared.brightness.sensor_on(day) or SSMI
            today = Day(day, readings, sensor, round(float(density[snow].mean()), 4))
            estimate = self.shared.method.estimate(Scene.of(today, self.footprints, snow))
            estimate = estimate._replace(depth_m=np.maximum(estimate.depth_m, MIN_DEPTH_M))
            result = _laid_over(result, snow, estimate)
        return self._variables(result, density)

    def _without_snow(self, ground: Array) -> Estimate:
        """Zero on bare ground. Snow has nothing to go by until the method gives it a depth."""
        flag = np.full(len(ground), SweFlag.NOTHING_TO_GO_BY, np.int8)
        flag[ground == Ground.BARE] = SweFlag.NO_SNOW_FOUND
        flag[ground == Ground.CLEARED] = SweFlag.SNOW_HAS_CLEARED
        flag[self.footprints.masked] = SweFlag.MOUNTAIN_OR_WATER
        bare = (flag == SweFlag.NO_SNOW_FOUND) | (flag == SweFlag.SNOW_HAS_CLEARED)
        depth_m = np.where(bare, np.float32(0), np.float32(np.nan))
        return Estimate(depth_m, depth_m, flag, depth_m)

    def _variables(self, result: Estimate, density: Array) -> dict[str, Any]:
        mm_per_m = 1000 * density
        optional = {
            "swe_std": result.std_m * mm_per_m,
            "background_swe": result.background_m * mm_per_m,
        }
        if np.isfinite(result.model_error_k):  # a band without dry snow must not undo another's
            optional["model_error"] = np.array(result.model_error_k)
        wanted = {name: optional[name] for name in self.shared.method.variables if name in optional}
        return wanted | {
            "swe": result.depth_m * mm_per_m,
            "snow_depth": result.depth_m,
            "flag": result.flag,
        }


def _laid_over(everywhere: Estimate, snow: Array, in_snow: Estimate) -> Estimate:
    def joined(name: str) -> Array:
        values = np.array(getattr(everywhere, name))
        values[snow] = getattr(in_snow, name)
        return values

    depth_m, std_m, flag, background_m = map(joined, ("depth_m", "std_m", "flag", "background_m"))
    return Estimate(depth_m, std_m, flag, background_m, in_snow.model_error_k)
