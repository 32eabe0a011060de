"""Download the files that make up one cube from NASA Earthdata."""

from datetime import date
from pathlib import Path

from snowrecord.archives.download.radiometer import download_cube_files
from snowrecord.archives.listing import write_listing
from snowrecord.archives.radiometer.choice import Wanted
from snowrecord.products.provenance import Provenance
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata
from snowrecord.workflow.job import run_job


def download_radiometer(
    listing: Path,
    cube: str,
    year: int,
    node: str,
    extent: Extent,
    schedule: dict[str, date],
    earthdata: Earthdata,
    skip_damaged: bool,
    downloads: Downloads,
    provenance: Provenance,
) -> None:
    wanted = Wanted(cube, year, node, extent, schedule)
    files, skipped = download_cube_files(wanted, earthdata, downloads, skip_damaged)
    write_listing(listing, files, provenance, skipped)


if __name__ == "__main__":
    run_job(download_radiometer, globals()["snakemake"])
