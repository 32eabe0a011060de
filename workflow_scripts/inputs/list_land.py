"""Say which cells are land, and nothing else, for the jobs that fetch and grid the radiometer."""

from pathlib import Path

from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_and_margin
from snowrecord.products.landscape import write_land
from snowrecord.products.provenance import Provenance
from snowrecord.settings.places import Extent
from snowrecord.workflow.job import run_job


def list_land(cells: Path, extent: Extent, provenance: Provenance) -> None:
    land, _ = land_and_margin(GRIDS[extent.grid], extent.region, extent.margin_km)
    write_land(cells, "Land cells", {}, {}, land, provenance)


if __name__ == "__main__":
    run_job(list_land, globals()["snakemake"])
