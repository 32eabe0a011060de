"""Download the files that make up one cube from NASA Earthdata."""

import logging
import shlex
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from snowrecord.archives.listing import write_listing
from snowrecord.archives.radiometer.choice import Wanted
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.archives.radiometer.fullness import Fullness
from snowrecord.archives.radiometer.listed import read_listed
from snowrecord.archives.radiometer.names import Granule
from snowrecord.archives.radiometer.shortfall import shortfall, stand_ins
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.radiometer import Catalogue
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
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
    provenance: Provenance,
) -> None:
    """`lenders` and `borrowers` are the extracts of other jobs that need some of the same files."""
    logger = logging.getLogger("snowrecord")
    wanted = Wanted(cube, year, node, extent, schedule)
    fetcher = Fetcher(earthdata.dataset, downloads, skip_damaged)
    catalogue = Catalogue(earthdata, extent, node, downloads)
    chosen = catalogue.cube_files(wanted)
    if others := stand_ins(chosen, wanted):
        logger.info(others)
    if too_few := shortfall(chosen, wanted, wanted.days):
        again = f"--forcerun {shlex.quote(str(listing))}"
        logger.warning("%s To search the catalogue again, run with %s.", too_few, again)

    own = Extracts(extracts, read_cells(cells), lenders)
    files: list[dict[str, Any]] = []
    fullness = Fullness()

    def fetch(granules: list[tuple[str, Granule]]) -> None:
        for file in fetcher.fetch(granules, None if downloads.keep else own):
            files.append(file)
            fullness.note(file, read_listed(file, own.land, Provenance(), own.unfinished))

    fetch(chosen)
    for ranked in catalogue.choices_on(fullness.thin_days(), wanted):
        fetch(
            [(c, granule) for c, granule in ranked if fullness.wants(granule.day, granule.platform)]
        )
    for other_cube, folder in borrowers.items():
        for name in _extracts_wanted(files, replace(wanted, cube=other_cube)):
            own.hand_on(name, folder)
    write_listing(listing, files, provenance, fetcher.skipped)
    own.finish()
    if too_few or complete_from(year) == date.today():
        own.keep_for_next_time()  # this year is likely to be searched again


def _extracts_wanted(files: list[dict[str, Any]], wanted: Wanted) -> list[str]:
    return [
        file["extract"]
        for file in files
        if "extract" in file
        and file["channel"] in wanted.channels.get(date.fromisoformat(file["day"]), ())
    ]


if __name__ == "__main__":
    run_job(download_radiometer, globals()["snakemake"])
