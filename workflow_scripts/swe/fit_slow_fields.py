"""Fit what the depth of each day needs from the weeks before it."""

from contextlib import ExitStack
from pathlib import Path

from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import read_terrain, write_slow_fields
from snowrecord.radiometer.brightness import Brightness, LookingBack
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.swe import Retrieval
from snowrecord.swe import slow_fitting
from snowrecord.swe.retrieval import Domain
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
    land, ground = read_cells(terrain), read_terrain(terrain)

    def sums_of(year: int, cube: Brightness, table: Path, days: slice) -> list[slow_fitting.Sums]:
        domain = Domain(land, year, ground, cube, settings)
        depths = domain.station_depths(read_stations(table, year, held_out=False))
        return slow_fitting.daily_sums(depths, range(len(days_of(year)))[days], settings.neighbours)

    with ExitStack() as stack:
        cube = stack.enter_context(Cube(brightness))
        before, sums = None, []
        if stations_before:
            before = stack.enter_context(Cube(brightness_before))
            sums = sums_of(
                year - 1, before, stations_before, slice(-slow_fitting.WINDOW_DAYS, None)
            )
        sums += sums_of(year, LookingBack(cube, before), stations, slice(None))
    daily = slow_fitting.fit_slow_fields(sums)[-len(cube.days) :]
    write_slow_fields(fields, year, daily, provenance, cold=before is None)


if __name__ == "__main__":
    run_job(fit_slow_fields, globals()["snakemake"])
