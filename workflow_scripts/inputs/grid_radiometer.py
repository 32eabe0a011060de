"""Gather the listed files into one cube of land cells."""

from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.listing import read_listing
from snowrecord.archives.radiometer.cetb import read_cetb
from snowrecord.archives.radiometer.flat import decode_flat, read_bytes
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import SnowrecordError
from snowrecord.products.cubes import create_cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.progress import progress
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.workflow.job import run_job


def grid_radiometer(
    cells: Path,
    listing: Path,
    brightness: Path,
    cube: str,
    year: int,
    skip_damaged: bool,
    provenance: Provenance,
) -> None:
    land, (files, skipped) = read_cells(cells), read_listing(listing)
    in_grid = np.ravel_multi_index(land.rows_and_columns, (land.grid.rows, land.grid.columns))
    with create_cube(brightness, year, len(land), cube, provenance) as writer:
        writer.skipped += skipped
        for file in progress(files, "files"):
            with unless_damaged(skip_damaged, writer.skipped, "radiometer.skip_damaged"):
                centikelvin = _read(file, land, in_grid, provenance)
                day = day_of_year(date.fromisoformat(file["day"])) - 1
                writer.put(file["channel"], day, file["platform"], centikelvin)
        if not any(counts.any() for counts in writer.observed.values()):
            raise SnowrecordError(
                f"None of the {len(files)} files listed in {listing} has an observation in the "
                "region. Check region, and what the files cover."
            )


def _read(file: dict[str, Any], land: Cells, in_grid: Array, provenance: Provenance) -> Array:
    path, grid = Path(file["path"]), GRIDS[file["grid"]]
    origin = {"url": file["url"]} if "url" in file else {}
    if origin and not path.exists():
        raise SnowrecordError(
            f"{path} has left the download cache. Run again with --forcerun download_radiometer."
        )
    if grid.name.startswith("ease2"):
        centikelvin, simulated = read_cetb(path, grid, land)
        provenance.simulated |= simulated
        provenance.add_source(path, **origin)
    else:
        content = read_bytes(path, grid)
        centikelvin = decode_flat(content, path, grid, in_grid)
        provenance.add_source(path, sha256(content).hexdigest(), **origin)
    return centikelvin


if __name__ == "__main__":
    run_job(grid_radiometer, globals()["snakemake"])
