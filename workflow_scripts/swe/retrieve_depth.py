"""Retrieve a year of daily snow depth, on the grid or on a finer one.

A day's work is `retrieve_day` in snowrecord/swe/day.py, and the default method's formula is in
snowrecord/swe/assimilation.py.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.products.landscape import read_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import DEPTH_VARIABLES, STATION_COUNTS, read_slow_fields, read_terrain
from snowrecord.products.walk import walk_brightness
from snowrecord.radiometer.seasons import days_of, season_start
from snowrecord.settings.methods import method_module
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import days_reported, training_stations
from snowrecord.swe.assimilation import SlowFields
from snowrecord.swe.day import Estimate, has_cleared, retrieve_day
from snowrecord.swe.scenes import SCATTERING_DAYS, Footprints, StationDepths
from snowrecord.swe.super_resolution import FineFootprints, MovingWindow
from snowrecord.swe.variants import method_named
from snowrecord.workflow.job import run_job


def retrieve_depth(
    cells: Path,
    terrain: Path,
    brightness: list[Path],
    brightness_before: list[Path],
    cover: Path,
    stations: Path | None,
    stations_before: Path | None,
    fields: Path | None,
    clearance: Path | None,
    depth: Path,
    method: str,
    node: str,
    year: int,
    footprint_km: float | None,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    """`footprint_km` is given for super-resolution alone. `terrain` is then on the finer grid."""
    land, ground = read_land(terrain), read_terrain(terrain)
    table = read_stations(stations, year, held_out=False, margin=True)
    coarse = read_land(cells) if footprint_km else land
    clearance_day = read(clearance, "clearance_day") if clearance else np.full(len(coarse), np.nan)
    footprints_of: Callable[..., Footprints] = partial(Footprints, land)
    window = MovingWindow(coarse, land, footprint_km) if footprint_km else None
    if window:
        footprints_of, table = partial(FineFootprints, window), window.placed(table)
        clearance_day = window.oversampled(clearance_day)

    training = training_stations(table, ground.masked)
    last_years = read_stations(stations_before, year - 1, held_out=False, margin=True)
    module, estimate = method_module("swe", method), method_named(method, settings)
    with (
        Reader(cover) as daily_cover,
        walk_brightness(
            land, brightness, brightness_before, SCATTERING_DAYS - 1, days_reported(training)
        ) as walk,
        walk.create(
            depth, f"Snow depth {year}", DEPTH_VARIABLES, provenance, intermediate=True
        ) as file,
    ):
        file.dimensions(cell=len(land.index))
        file.attributes(method=method, node=node, platforms=walk.source.monthly_platforms)
        file.attributes(snow_mask=daily_cover.attribute("method"))
        file.declare("snow_depth", "depth_std", "flag", *module.VARIABLES)

        at_stations = footprints_of(training.cell, ground, settings.emission)
        scenes = {d.number: at_stations.next_scene(d.source, d.index) for d in walk.whole_days()}
        in_the_year = {number: scene for number, scene in scenes.items() if number >= 0}
        depths = StationDepths(training, last_years, in_the_year, settings.stations)
        fitted = _fitted(module, fields, depths, year)

        for band, days in walk:
            footprints = footprints_of(band.part, ground, settings.emission)
            start = season_start(year, band.cells.latitude)
            for day in days:
                scene = footprints.next_scene(day.source, day.index)
                if not day.in_the_year:
                    continue
                if window:
                    snow = window.oversampled(daily_cover.get("snow_cover", day.number), band.part)
                else:
                    snow = daily_cover.get("snow_cover", day.number, band)
                cleared = has_cleared(day.number, clearance_day[band.part], start)
                reports = depths.reports(day.number)
                result = retrieve_day(
                    estimate, scene, snow, cleared, reports, fitted[day.number], settings
                )
                day.put(file, _variables(result, module.VARIABLES))
                if stations:
                    counts = len(reports.depth_m), reports.doubted_zeros
                    day.put(file, dict(zip(STATION_COUNTS, counts, strict=True)))


def _fitted(
    method: ModuleType, fields: Path | None, depths: StationDepths, year: int
) -> Sequence[Any]:
    """What the method has learnt for each day, in an earlier job or in this one."""
    if fields:
        return [SlowFields(**values) for values in read_slow_fields(fields)]
    if hasattr(method, "train"):
        return method.train(depths, year)
    return [None] * len(days_of(year))


def _variables(result: Estimate, wanted: tuple[str, ...]) -> dict[str, Array | float]:
    optional = {"depth_std": result.std_m, "background_depth": result.background_m}
    if result.model_error_k > 0:  # one number a day, which a band without dry snow must not erase
        optional["model_error"] = result.model_error_k
    always = {"snow_depth": result.depth_m, "flag": result.flag}
    return always | {name: values for name, values in optional.items() if name in wanted}


if __name__ == "__main__":
    run_job(retrieve_depth, globals()["snakemake"])
