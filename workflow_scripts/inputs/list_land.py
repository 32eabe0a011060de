"""Say which cells are land, and nothing else, for the jobs that fetch and grid the radiometer."""

from pathlib import Path

from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.writer import create
from snowrecord.settings.places import Extent
from snowrecord.workflow.job import run_job


def list_land(cells: Path, extent: Extent, provenance: Provenance) -> None:
    land, _ = land_cells(GRIDS[extent.grid], extent.region)
    with create(cells, "Land cells", {}, provenance, land, intermediate=True):
        pass


if __name__ == "__main__":
    run_job(list_land, globals()["snakemake"])
