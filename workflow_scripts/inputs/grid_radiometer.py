"""Gather the listed files into one cube of land cells."""

from pathlib import Path

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.listing import read_listing
from snowrecord.archives.radiometer.extracts import FileImage
from snowrecord.archives.radiometer.gridding import Entry, grid_files, read_listed
from snowrecord.errors import SnowrecordError
from snowrecord.products.cube_writer import create_cube
from snowrecord.products.landscape import read_land
from snowrecord.products.provenance import Provenance
from snowrecord.workflow.job import run_job


def grid_radiometer(
    cells: Path,
    listing: Path,
    extracts: Path | None,
    brightness: Path,
    cube: str,
    node: str,
    year: int,
    skip_damaged: bool,
    provenance: Provenance,
) -> None:
    land, (files, skipped) = read_land(cells), read_listing(listing)
    with create_cube(brightness, year, land, cube, provenance) as writer:
        writer.skipped += skipped

        def read(file: Entry) -> FileImage | None:
            with unless_damaged(skip_damaged, writer.skipped, "radiometer.skip_damaged"):
                return read_listed(file, land, provenance, extracts)
            return None

        grid_files(files, read, writer, f"the {node} passes of {year}")
        if files and not any(counts.any() for counts in writer.observed.values()):
            raise SnowrecordError(
                f"None of the {len(files)} files listed in {listing} has an observation in the "
                "region. Check region, and what the files cover."
            )


if __name__ == "__main__":
    run_job(grid_radiometer, globals()["snakemake"])
