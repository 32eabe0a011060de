"""A year of the default methods as the workflow runs them, but in one process and starting cold.

A world has `cells`, their `water_fraction` and `landscape`, and the `stations` of a year.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.clearance.series import at_overpass, date_series, fill_gaps
from snowrecord.cover import anchored
from snowrecord.cover.filling import fill_through_time, odds_of_snow
from snowrecord.cover.model import Inputs
from snowrecord.cover.segment import Segmenter, snow_cover
from snowrecord.earth.cells import Cells
from snowrecord.products.cubes import Cube
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS, season_start
from snowrecord.settings.run import Settings
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations, training_stations
from snowrecord.swe import neural
from snowrecord.swe.assimilation import fit_fields, sums_of_day
from snowrecord.swe.day import Estimate, has_cleared, retrieve_day
from snowrecord.swe.scenes import SCATTERING_DAYS, Footprints, StationDepths
from snowrecord.swe.terrain import Terrain
from snowrecord.swe.variants import method_named


def clearance_days(cube: Cube, settings: Settings, cells: Array | slice = slice(None)) -> Array:
    season = slice(None), np.zeros(cube.cell_count, int), LONGEST_SEASON_DAYS
    series_k = (cube.season("37V", *season) - cube.season("19V", *season))[:, cells]
    filled_k = fill_gaps(series_k, settings.clearance.gaps.longest_days)
    sensor = cube.season_sensor(np.zeros(1, int))
    robust = at_overpass(settings.clearance.robust, sensor, "morning")
    return date_series("robust", filled_k, np.isfinite(series_k), robust)["clearance_day"]


def daily_cover(world: Any, cube: Cube, year: int, settings: Settings) -> tuple[Array, Array]:
    """As observed, and filled through time; both (day, cell). The world may be a real one."""
    land = world.cells, world.water_fraction, world.landscape
    stations, chosen = world.stations(year).not_held_out(), settings.cover.anchored
    inputs = Inputs(year, *land, cube, stations, False, settings.cover_channels)
    models, plan = anchored.train_year(inputs, chosen), anchored.mapping(inputs, chosen)
    segmenter = Segmenter(models, inputs, plan, chosen.presence_above_mm, settings.cover.threshold)
    percent = dict(segmenter.probabilities(slice(0, cube.cell_count), iter(range(len(cube.days)))))
    cover, odds = np.full((2, len(cube.days), cube.cell_count), np.nan, np.float32)
    for day, facts in segmenter.thresholds():
        cover[day] = snow_cover(percent[day] / 100, facts, np.array(False))
        odds[day] = odds_of_snow(percent[day] / 100, facts.get("threshold", np.nan))
    return cover, fill_through_time(odds, settings.cover.filling).snow_cover


def daily_depth_m(
    world: Any,
    terrain: Terrain,
    cube: Cube,
    year: int,
    dates: Array,
    cover: Array,
    settings: Settings,
    days: range,
) -> Array:
    """(day, cell) on some `days`, from the clearance `dates` and the (day, cell) `cover`."""
    given = world.cells, terrain, cube, world.stations(year), settings.swe.retrieval
    depths = DepthYear("assimilation", *given, year=year, last_day=days[-1], clearance_day=dates)
    return np.array([depths.on(day, cover[day]).depth_m for day in days])


class DepthYear:
    """The depth of some `cells` on any day up to `last_day`, with what the workflow would fit."""

    def __init__(
        self,
        method: str,
        land: Cells,
        terrain: Terrain,
        brightness: Brightness,
        stations: Stations,
        settings: Retrieval,
        *,
        year: int = 2001,
        last_day: int,
        cells: slice | Array = slice(None),
        clearance_day: Array | float = np.nan,
        footprints_of: Callable[..., Footprints] | None = None,
        fitted: Sequence[Any] = (),
    ) -> None:
        """Super-resolution has its own `footprints_of`, and what the coarse grid `fitted`."""
        footprints_of = footprints_of or partial(Footprints, land)
        self.method, self.settings = method_named(method, settings), settings
        self.brightness, self.clearance_day = brightness, np.asarray(clearance_day)
        self.start = season_start(year, land.latitude[cells])
        self.footprints, self.latest = footprints_of(cells, terrain, settings.emission), -1

        training = training_stations(stations, terrain.masked)
        at_stations = footprints_of(training.cell, terrain, settings.emission)
        days = range(365 if method == "neural" else last_day + 1)
        scenes = {day: at_stations.next_scene(brightness, day) for day in days}
        self.depths = StationDepths(training, None, scenes, settings.stations)
        if method == "neural":
            self.fitted = neural.train(self.depths, year)
        else:
            sums = (sums_of_day(self.depths.reports(day), settings.neighbours) for day in days)
            self.fitted = fitted or fit_fields(list(sums))

    def on(self, day: int, snow_cover: Array) -> Estimate:
        """Quickest for one day after another."""
        first = day if day == self.latest + 1 else day - SCATTERING_DAYS + 1
        for earlier in range(first, day + 1):
            scene = self.footprints.next_scene(self.brightness, max(earlier, 0))
        self.latest = day
        cleared = has_cleared(day, self.clearance_day, self.start)
        given = self.depths.reports(day), self.fitted[day], self.settings
        return retrieve_day(self.method, scene, snow_cover, cleared, *given)
