"""List the files of a local archive that make up one cube."""

from datetime import date
from pathlib import Path

from snowrecord.archives.listing import write_listing
from snowrecord.archives.radiometer.choice import (
    Wanted,
    choose,
    explain_absence,
    listing_entry,
    scan,
)
from snowrecord.products.provenance import Provenance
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
    chosen = choose(found.granules.get((year, node), []), wanted)
    if not chosen:
        raise explain_absence(archive, wanted)
    files = [
        listing_entry(channel, granule) | _stamp(Path(granule.location))
        for channel, granule in chosen
    ]
    marked = tuple(f"{folder.rstrip('/')}/" for folder in found.simulated_folders)
    provenance.simulated = any(file["path"].startswith(marked) for file in files)
    write_listing(listing, files, provenance)


def _stamp(path: Path) -> dict[str, int]:
    """Snakemake takes a listing with the same text for unchanged, even if a file was replaced."""
    return (
        {"size": path.stat().st_size, "modified_ns": path.stat().st_mtime_ns}
        if path.exists()
        else {}
    )


if __name__ == "__main__":
    run_job(list_archive, globals()["snakemake"])
