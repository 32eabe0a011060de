"""List the files of a local archive that make up one cube."""

import logging
from dataclasses import replace
from datetime import date
from itertools import chain
from pathlib import Path

from snowrecord.archives.listing import write_local_listing
from snowrecord.archives.radiometer.choice import (
    Wanted,
    choices,
    choose,
    explain_absence,
    scan,
)
from snowrecord.archives.radiometer.shortfall import local_shortfall, stand_ins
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
    provenance: Provenance,
) -> None:
    wanted, found = Wanted(cube, year, node, extent, schedule), scan(archive, year)
    granules = found.granules.get((year, node), [])
    chosen, *stand_by = choices(granules, wanted) or [[]]
    # One cube may be empty, as `spring` is if the archive holds an autumn alone.
    if not chosen and not any(choose(granules, replace(wanted, cube=kind)) for kind in CUBES):
        raise explain_absence(archive, wanted)
    logger = logging.getLogger("snowrecord")
    if others := stand_ins(chosen, wanted):
        logger.info(others)
    if too_few := local_shortfall(chosen, wanted):
        logger.warning("%s Add the others to %s, if you have them.", too_few, archive)
    write_local_listing(listing, [*chosen, *chain(*stand_by)], found, provenance)


if __name__ == "__main__":
    run_job(list_archive, globals()["snakemake"])
