"""A year of daily snow water equivalent, by any of the four methods."""

from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache, partial
from typing import Any

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.dry_snow import chang_1987_depth_mm, is_dry_snow
from snowrecord.radiometer.seasons import season_start
from snowrecord.radiometer.sensors import SSMI, Sensor
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations, block_lottery
from snowrecord.swe import assimilation
from snowrecord.swe.density import density_g_cm3
from snowrecord.swe.presence import Ground, SnowPresence, Votes
from snowrecord.swe.scene import Sight, emissivity_table
from snowrecord.swe.screening import screened_depth_m
from snowrecord.swe.view import Landscape, View


class Decider(IntEnum):
    ASSIMILATION = 0
    BACKGROUND = 1
    BACKGROUND_AS_UNOBSERVED = 2
    RADIOMETER_ALONE = 3
    CHANG_FORMULA = 4
    NO_SNOW_FOUND = 5
    SNOW_HAS_CLEARED = 6
    MOUNTAIN_OR_WATER = 7
    NOTHING_TO_GO_BY = 8


# Snow has nothing to go by until a method has given it a depth.
FLAG_BY_GROUND = np.full(len(Ground), Decider.NOTHING_TO_GO_BY, np.int8)
FLAG_BY_GROUND[[Ground.BARE, Ground.CLEARED]] = Decider.NO_SNOW_FOUND, Decider.SNOW_HAS_CLEARED


class Retriever:
    """What all bands of a year share: the stations, and each day's fit to them."""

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
        self.method, self.cells, self.year, self.settings = method, cells, year, settings
        self.landscape, self.clearance_day = landscape, clearance_day
        stations = stations[~stations.held_out & (landscape.masked[stations.cell] != 1)]
        self.votes = Votes(stations, settings.station_reach_km)
        depth_m = np.where(stations.implied_bare, 0, stations.snow_depth_mm) / 1000
        self.depth_m = screened_depth_m(depth_m, settings.stations)
        self.stations_km, self.at_stations = stations.points_km, self.view(stations.cell)
        self.fold = (block_lottery(stations.block, "fold") * assimilation.FOLDS).astype(int)
        self.table_for = lru_cache(maxsize=1)(partial(emissivity_table, model=settings.emission))
        self.fits: dict[tuple[int, float], assimilation.Fit] = {}

    def view(self, cells: slice | Array) -> View:
        return View(cells, self.landscape, self.settings.emission)

    def sight(self, view: View, tb_k: Mapping[str, Array], sensor: Sensor, density: float) -> Sight:
        limits = self.settings.any_snow if self.method == "radiometer" else self.settings.dry_snow
        dry = is_dry_snow(tb_k, limits) & (self.method != "background")
        difference_k = np.where(dry, tb_k["19V"] - tb_k["37V"], np.nan)
        return Sight(difference_k, view.terms(sensor), self.table_for(sensor, density))

    def network(
        self, day: int, readings: Mapping[str, Readings], sensor: Sensor, density: float
    ) -> tuple[assimilation.Network, assimilation.Fit]:
        reporting = np.isfinite(self.depth_m[day])
        depth_m = self.depth_m[day, reporting].astype(float)
        network = assimilation.Network(self.stations_km[reporting], depth_m, self.settings)
        if (day, density) not in self.fits:
            tb_k = self.at_stations.brightness_k(readings)
            sight = self.sight(self.at_stations, tb_k, sensor, density)
            self.fits[day, density] = network.fit(sight[reporting], self.fold[reporting])
        return network, self.fits[day, density]


class BandRetriever:
    """The year of some cells. Call `on` for each day in order."""

    def __init__(self, shared: Retriever, cells: slice = slice(None)) -> None:
        self.shared, self.method, self.settings = shared, shared.method, shared.settings
        self.view, self.points_km = shared.view(cells), shared.cells.points_of(cells)
        self.start = season_start(shared.year, shared.cells.latitude[cells])
        self.presence = SnowPresence(
            shared.votes, self.points_km, shared.clearance_day[cells], self.start, self.settings
        )

    def on(
        self, day: int, readings: Mapping[str, Readings], sensor: Sensor | None
    ) -> dict[str, Any]:
        """The day's variables; none on a day without any observation from above or below."""
        reports = np.isfinite(self.shared.depth_m[day]).sum()
        if not readings and not reports:
            return {}
        unknown = np.full(len(self.start), np.nan, np.float32)
        tb_k, sensor = self.view.brightness_k(readings), sensor or SSMI
        seen = np.isfinite(sum(tb_k.values()))
        ground = self.presence.on(day, tb_k, seen)
        flag = FLAG_BY_GROUND[ground]
        flag[self.view.masked] = Decider.MOUNTAIN_OR_WATER
        bare = (flag == Decider.NO_SNOW_FOUND) | (flag == Decider.SNOW_HAS_CLEARED)
        depth_m, std_m, background_m = (np.where(bare, np.float32(0), unknown) for _ in range(3))
        snow = (ground == Ground.SNOW) & ~self.view.masked
        density = density_g_cm3(day - self.start, self.settings)

        snow_density = round(float(density[snow].mean()), 4) if snow.any() else np.nan

        error_k = np.nan
        if self.method == "chang":
            snow &= seen
            depth_m[snow] = (
                chang_1987_depth_mm(tb_k, self.settings.dry_snow.mm_per_k)[snow].clip(0) / 1000
            )
            flag[snow], std_m = Decider.CHANG_FORMULA, unknown
        elif snow.any() and reports >= assimilation.MIN_STATIONS:
            sight = self.shared.sight(self.view, tb_k, sensor, snow_density)
            network, fit = self.shared.network(day, readings, sensor, snow_density)
            analysis = network.assimilate(fit, self.points_km[snow], sight[snow])
            depth_m[snow], std_m[snow], background_m[snow], assimilated, error_k = analysis
            fallback = np.where(seen[snow], Decider.BACKGROUND, Decider.BACKGROUND_AS_UNOBSERVED)
            flag[snow] = np.where(assimilated, Decider.ASSIMILATION, fallback)
        elif snow.any() and self.method != "background":
            sight = self.shared.sight(self.view, tb_k, sensor, snow_density)
            snow &= np.isfinite(sight.difference_k)
            depth_m[snow], std_m[snow] = assimilation.radiometer_alone(sight[snow], self.settings)
            flag[snow] = Decider.RADIOMETER_ALONE

        mm_per_m = 1000 * density
        result = {
            "swe": depth_m * mm_per_m,
            "swe_std": std_m * mm_per_m,
            "snow_depth": depth_m,
            "flag": flag,
        }
        if self.method == "assimilation":
            result["background_swe"] = background_m * mm_per_m
            if np.isfinite(error_k):  # a band without dry snow must not undo another's
                result["model_error"] = error_k
        return result
