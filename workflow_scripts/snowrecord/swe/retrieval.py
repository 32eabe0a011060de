"""A year of daily snow water equivalent: find the snow, give it a depth, and turn that to water."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.seasons import season_start
from snowrecord.radiometer.sensors import SSMI, Sensor
from snowrecord.settings.methods import method_module
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations
from snowrecord.swe.density import density_g_cm3
from snowrecord.swe.estimate import Day, Estimate, Estimator, Scene, SweFlag
from snowrecord.swe.footprints import Footprints, Landscape
from snowrecord.swe.presence import Ground, SnowPresence, Votes
from snowrecord.swe.station_depths import StationDepths


class Retriever:
    """What all bands of a year share: the method, and the stations from which it learns."""

    def __init__(
        self,
        method: str,
        cells: Cells,
        year: int,
        landscape: Landscape,
        stations: Stations,
        clearance_day: Array,
        settings: Retrieval,
    ) -> None:
        self.cells, self.year, self.settings = cells, year, settings
        self.landscape, self.clearance_day = landscape, clearance_day
        stations = stations[~stations.held_out & (landscape.masked[stations.cell] != 1)]
        self.votes = Votes(stations, settings.station_reach_km)
        self.stations = StationDepths(stations, self.footprints(stations.cell), settings.stations)
        self.method: Estimator = method_module("swe", method).Method(self.stations, settings)

    def footprints(self, cells: slice | Array) -> Footprints:
        return Footprints(cells, self.landscape, self.settings.emission)


class BandRetriever:
    """The year of some cells. Call `on` for each day in order."""

    def __init__(self, shared: Retriever, cells: slice = slice(None)) -> None:
        self.shared, self.settings = shared, shared.settings
        self.footprints, self.points_km = shared.footprints(cells), shared.cells.points_of(cells)
        self.start = season_start(shared.year, shared.cells.latitude[cells])
        self.presence = SnowPresence(
            shared.votes, self.points_km, shared.clearance_day[cells], self.start, self.settings
        )

    def on(
        self, day: int, readings: Mapping[str, Readings], sensor: Sensor | None
    ) -> dict[str, Any]:
        """The variables of a day, from 0; none if nothing was seen from above or below."""
        if not readings and not self.shared.stations.reporting(day).any():
            return {}
        tb_k = self.footprints.brightness_k(readings)
        ground = self.presence.on(day, tb_k)
        density = density_g_cm3(day - self.start, self.settings)

        result = self._without_snow(ground)
        snow = (ground == Ground.SNOW) & ~self.footprints.masked
        if snow.any():
            today = Day(day, readings, sensor or SSMI, round(float(density[snow].mean()), 4))
            scene = Scene(today, self.points_km, tb_k, self.footprints.coefficients(today.sensor))
            result = _laid_over(result, snow, self.shared.method.estimate(scene[snow]))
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
