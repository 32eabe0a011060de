"""Find the land cells of the region, and of its margin."""

from pathlib import Path

from snowrecord.earth.grids import grid_named
from snowrecord.earth.masks import land_and_margin
from snowrecord.products.landscape import write_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.writer import Variable
from snowrecord.settings.places import Region
from snowrecord.workflow.job import run_job

VARIABLES = {"water_fraction": Variable("share of open water in and around the cell")}


def mask_land(
    cells: Path, grid: str, region: Region | None, margin_km: float, provenance: Provenance
) -> None:
    land, water_fraction = land_and_margin(grid_named(grid), region, margin_km)
    write_land(cells, "Land cells", VARIABLES, {"water_fraction": water_fraction}, land, provenance)


if __name__ == "__main__":
    run_job(mask_land, globals()["snakemake"])
