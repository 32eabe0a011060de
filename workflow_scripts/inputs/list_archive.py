"""List the files of a local archive that make up one cube, or two platforms' overlap."""

import logging
from dataclasses import replace
from datetime import date
from itertools import chain
from pathlib import Path

from snowrecord.archives.radiometer.choice import (
    Wanted,
    choices,
    choose,
    choose_pairs,
    explain_absence,
    local_shortfall,
    scan,
    stand_ins,
    write_local_listing,
)
from snowrecord.products.provenance import Provenance
from snowrecord.radiometer.seasons import CUBES
from snowrecord.settings.places import Extent
from snowrecord.workflow.job import run_job


def list_archive(
    listing: Path,
    cube: str,
    year: int,
    node: str,
    archive: Path,
    extent: Extent,
    schedule: dict[str, date],
    may_be_empty: bool,
    provenance: Provenance,
) -> None:
    wanted, found = Wanted(cube, year, node, extent, schedule), scan(archive, year)
    granules = found.granules.get((year, node), [])
    chosen, *stand_by = choices(granules, wanted) or [[]]
    logger = logging.getLogger("snowrecord")
    # One cube may be empty, as `spring` is if the archive holds an autumn alone.
    if not chosen and not any(choose(granules, replace(wanted, cube=kind)) for kind in CUBES):
        if granules or not may_be_empty:
            raise explain_absence(archive, wanted)
        logger.warning("%s has no files of %s, so their products are missing.", archive, wanted)
    if others := stand_ins(chosen, wanted):
        logger.info(others)
    if granules and (too_few := local_shortfall(chosen, wanted)):
        logger.warning("%s Add the others to %s, if you have them.", too_few, archive)
    write_local_listing(listing, [*chosen, *chain(*stand_by)], found, provenance)


def list_overlap(
    listing: Path,
    platform: str,
    partner: str,
    node: str,
    archive: Path,
    extent: Extent,
    schedule: dict[str, date],
    provenance: Provenance,
) -> None:
    found = scan(archive)
    granules = chain(*found.granules.values())
    chosen = choose_pairs(granules, (platform, partner), node, extent, schedule)
    write_local_listing(listing, chosen, found, provenance)


if __name__ == "__main__":
    job = globals()["snakemake"]
    run_job(list_overlap if job.wildcards.get("platform") else list_archive, job)
