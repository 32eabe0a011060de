"""List or download a year of another snow map."""

from pathlib import Path

from snowrecord.archives.listing import write_listing
from snowrecord.archives.references.snow_maps import local_files
from snowrecord.products.provenance import Provenance
from snowrecord.settings.cover import Reference
from snowrecord.settings.radiometer import Downloads
from snowrecord.workflow.job import run_job


def fetch_reference(
    listing: Path, year: int, reference: Reference, downloads: Downloads, provenance: Provenance
) -> None:
    if reference.path:
        files = [
            {"path": path, "day": str(day), "modified_ns": Path(path).stat().st_mtime_ns}
            for day, path in local_files(reference, year).items()
        ]
    else:
        from snowrecord.downloads.references import (
            download_reference_files,
        )  # slow to import

        files = download_reference_files(reference, year, downloads)
    write_listing(listing, files, provenance)


if __name__ == "__main__":
    run_job(fetch_reference, globals()["snakemake"])
