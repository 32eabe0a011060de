"""Fit what the depth of each day needs from the weeks before it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.products.landscape import read_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import SLOW_VARIABLES, read_terrain
from snowrecord.products.walk import walk_brightness
from snowrecord.products.writer import create
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import training_stations
from snowrecord.swe.assimilation import WINDOW_DAYS, SlowFields, Sums, fit_fields, sums_of_day
from snowrecord.swe.scenes import SCATTERING_DAYS, Footprints, StationDepths
from snowrecord.workflow.job import run_job


def fit_slow_fields(
    terrain: Path,
    brightness: list[Path],
    stations: Path,
    brightness_before: list[Path],
    stations_before: Path | None,
    fields: Path,
    year: int,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    land, ground = read_land(terrain), read_terrain(terrain)
    look_back_days = WINDOW_DAYS + SCATTERING_DAYS
    with walk_brightness(land, brightness, brightness_before, look_back_days) as walk:

        def sums_of(table: Path, its_year: int, numbers: range) -> Iterator[Sums]:
            """Of some days of the walk, which all lie in the year of the stations' table."""
            judged = read_stations(table, its_year, held_out=False, margin=True)
            training = training_stations(judged, ground.masked)
            depths = StationDepths(training, None, settings.stations)
            footprints = Footprints(land, training.cell, ground, settings.emission)
            for day in walk.whole_days(range(numbers.start - SCATTERING_DAYS + 1, numbers.stop)):
                scene = footprints.next_scene(day.source, day.index)
                if day.number in numbers:
                    yield sums_of_day(depths.reports(day.index, scene), settings.neighbours)

        dates = walk.source.days
        sums: list[Sums] = []
        if stations_before:
            sums += sums_of(stations_before, year - 1, range(-WINDOW_DAYS, 0))
        sums += sums_of(stations, year, range(len(dates)))

    daily = fit_fields(sums)[-len(dates) :]
    with create(fields, f"Slow fields of snow depth {year}", SLOW_VARIABLES, provenance) as file:
        file.time_axis(dates)
        file.say_if_cold(walk.cold)
        file.put(dict(zip(SlowFields._fields, np.transpose(daily), strict=True)))


if __name__ == "__main__":
    run_job(fit_slow_fields, globals()["snakemake"])
