"""Simulate one cube of brightness temperatures."""

from datetime import date
from pathlib import Path

from snowrecord.products.cube_writer import create_cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.radiometer.seasons import CUBES, cube_channels, day_of_year
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.radiometer import observe, platform_flying
from snowrecord.workflow.job import run_job


def simulate_radiometer(
    cells: Path,
    brightness: Path,
    cube: str,
    year: int,
    node: str,
    schedule: dict[str, date],
    simulation: Simulation,
    provenance: Provenance,
) -> None:
    land, water_fraction = read_cells(cells), read(cells, "water_fraction")
    wanted = cube_channels(cube, year, land.latitude.min(), land.latitude.max())
    platform_on = {day: platform for day in wanted if (platform := platform_flying(day, schedule))}
    images = observe(land, node, platform_on, CUBES[cube].channels, simulation, water_fraction)
    provenance.simulated = True
    with create_cube(brightness, year, land, cube, provenance) as writer:
        for part, channel, day, centikelvin in images:
            if channel in wanted[day]:
                writer.put(channel, day_of_year(day) - 1, platform_on[day], centikelvin, part)


if __name__ == "__main__":
    run_job(simulate_radiometer, globals()["snakemake"])
