"""Find the land cells of the region."""

from pathlib import Path

from snowrecord.earth.grids import grid_named
from snowrecord.earth.masks import land_cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.writer import Variable, create
from snowrecord.settings.places import Region
from snowrecord.workflow.job import run_job

VARIABLES = {"water_fraction": Variable("share of open water in and around the cell")}


def mask_land(cells: Path, grid: str, region: Region | None, provenance: Provenance) -> None:
    land, water_fraction = land_cells(grid_named(grid), region)
    with create(cells, "Land cells", VARIABLES, provenance, land, intermediate=True) as file:
        file.put({"water_fraction": water_fraction})


if __name__ == "__main__":
    run_job(mask_land, globals()["snakemake"])
