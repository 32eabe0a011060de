"""A year of the default methods as the workflow runs them, but in one process and starting cold.

A world has `cells`, their `water_fraction` and `landscape`, and the `stations` of a year.
"""

from typing import Any

import numpy as np

from real_day import retriever_of
from snowrecord.arrays import Array
from snowrecord.clearance.series import at_overpass, date_series, fill_gaps
from snowrecord.cover import anchored
from snowrecord.cover.filling import fill_through_time, odds_of_snow
from snowrecord.cover.model import Inputs
from snowrecord.cover.segment import Segmenter, snow_cover
from snowrecord.products.cubes import Cube
from snowrecord.radiometer.brightness import LookingBack
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS
from snowrecord.settings.run import Settings
from snowrecord.swe.retrieval import BandRetriever, Domain
from snowrecord.swe.terrain import Terrain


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
    domain = Domain(world.cells, year, terrain, LookingBack(cube, None), settings.swe.retrieval)
    shared = retriever_of("assimilation", domain, world.stations(year), days[-1])
    retriever = BandRetriever(shared, dates)
    return np.array([retriever.on(day, cover[day]).depth_m for day in days])
