"""Fit what the depth of each day needs from the weeks before it."""

from pathlib import Path

from snowrecord.products.landscape import read_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import SLOW_VARIABLES, read_terrain
from snowrecord.products.walk import walk_brightness
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations, days_reported, training_stations
from snowrecord.swe.assimilation import WINDOW_DAYS, Sums, fit_fields, regions_own, sums_of_day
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

    def training_of(table: Path, its_year: int) -> Stations:
        judged = read_stations(table, its_year, held_out=False, margin=True)
        return training_stations(judged, ground.masked)

    training, look_back_days = training_of(stations, year), WINDOW_DAYS + SCATTERING_DAYS
    with walk_brightness(
        land, brightness, brightness_before, look_back_days, days_reported(training)
    ) as walk:

        def sums_of(network: Stations, numbers: range) -> list[Sums]:
            """Of some days of the walk, which all lie in the network's year."""
            footprints, scenes = Footprints(land, network.cell, ground, settings.emission), {}
            for day in walk.whole_days(range(numbers.start - SCATTERING_DAYS + 1, numbers.stop)):
                scene = footprints.next_scene(day.source, day.index)
                if day.number in numbers:
                    scenes[day.index] = scene
            depths = StationDepths(network, None, scenes, settings.stations)
            own = regions_own(network, land)
            return [sums_of_day(depths.reports(day), settings.neighbours, own) for day in scenes]

        before = []
        if stations_before:
            before = sums_of(training_of(stations_before, year - 1), range(-WINDOW_DAYS, 0))
        daily = fit_fields(before + sums_of(training, range(walk.day_count)))[len(before) :]

    with create(fields, f"Slow fields of snow depth {year}", SLOW_VARIABLES, provenance) as file:
        file.time_axis(days_of(year))
        walk.describe(file)
        file.declare(*SLOW_VARIABLES)
        for day, values in enumerate(daily):
            file.put(values._asdict(), day)


if __name__ == "__main__":
    run_job(fit_slow_fields, globals()["snakemake"])
