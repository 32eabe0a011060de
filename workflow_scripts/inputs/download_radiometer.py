"""Download from NASA Earthdata the files of one cube, or those of two platforms' overlap."""

import logging
import shlex
from dataclasses import replace
from datetime import date
from pathlib import Path

from snowrecord.archives.listing import write_listing
from snowrecord.archives.radiometer.choice import Wanted, shortfall, stand_ins
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.radiometer import Catalogue, extracts_wanted, fetch_cube
from snowrecord.products.landscape import read_land
from snowrecord.products.provenance import Provenance
from snowrecord.radiometer.seasons import complete_from
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata
from snowrecord.workflow.job import run_job


def download_radiometer(
    cells: Path,
    listing: Path,
    extracts: Path,
    cube: str,
    year: int,
    node: str,
    extent: Extent,
    schedule: dict[str, date],
    earthdata: Earthdata,
    skip_damaged: bool,
    downloads: Downloads,
    lenders: list[Path],
    borrowers: dict[str, Path],
    may_be_empty: bool,
    provenance: Provenance,
) -> None:
    """`lenders` and `borrowers` are the extracts of other jobs that need some of the same files."""
    logger = logging.getLogger("snowrecord")
    wanted = Wanted(cube, year, node, extent, schedule)
    fetcher = Fetcher(earthdata.dataset, downloads, skip_damaged)
    catalogue = Catalogue(earthdata, extent, node, downloads)
    chosen = catalogue.cube_files(wanted, may_be_empty)
    if others := stand_ins(chosen, wanted):
        logger.info(others)
    if too_few := shortfall(chosen, wanted, wanted.days):
        again = f"--forcerun {shlex.quote(str(listing))}"
        logger.warning("%s To search the catalogue again, run with %s.", too_few, again)

    own = Extracts(extracts, read_land(cells), lenders)
    files = fetch_cube(chosen, wanted, catalogue, fetcher, own)
    for other_cube, folder in borrowers.items():
        for name in extracts_wanted(files, replace(wanted, cube=other_cube)):
            own.hand_on(name, folder)
    write_listing(listing, files, provenance, fetcher.skipped)
    own.finish()
    if too_few or complete_from(year) == date.today():
        own.keep_for_next_time()  # this year is likely to be searched again


def download_overlap(
    cells: Path,
    listing: Path,
    extracts: Path,
    platform: str,
    partner: str,
    node: str,
    extent: Extent,
    schedule: dict[str, date],
    earthdata: Earthdata,
    skip_damaged: bool,
    downloads: Downloads,
    provenance: Provenance,
) -> None:
    fetcher = Fetcher(earthdata.dataset, downloads, skip_damaged)
    catalogue = Catalogue(earthdata, extent, node, downloads)
    chosen = catalogue.overlap_files((platform, partner), schedule)
    own = Extracts(extracts, read_land(cells))
    files = fetcher.fetch(chosen, None if downloads.keep else own)
    write_listing(listing, files, provenance, fetcher.skipped)
    own.finish()


if __name__ == "__main__":
    job = globals()["snakemake"]
    run_job(download_overlap if job.wildcards.get("platform") else download_radiometer, job)
