"""List the files of a local archive that show a platform and its partner on the same days."""

from itertools import chain
from pathlib import Path

from snowrecord.archives.listing import write_local_listing
from snowrecord.archives.radiometer.choice import scan
from snowrecord.archives.radiometer.overlaps import choose_pairs
from snowrecord.products.provenance import Provenance
from snowrecord.settings.places import Extent
from snowrecord.workflow.job import run_job


def list_overlap(
    listing: Path,
    platform: str,
    partner: str,
    node: str,
    archive: Path,
    extent: Extent,
    provenance: Provenance,
) -> None:
    found = scan(archive)
    chosen = choose_pairs(chain(*found.granules.values()), (platform, partner), node, extent)
    write_local_listing(listing, chosen, found, provenance)


if __name__ == "__main__":
    run_job(list_overlap, globals()["snakemake"])
