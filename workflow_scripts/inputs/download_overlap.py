"""Download the files that show a platform and its partner on the same days."""

from pathlib import Path

from snowrecord.archives.listing import write_listing
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.radiometer import Catalogue
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata
from snowrecord.workflow.job import run_job


def download_overlap(
    cells: Path,
    listing: Path,
    extracts: Path,
    platform: str,
    partner: str,
    node: str,
    extent: Extent,
    earthdata: Earthdata,
    skip_damaged: bool,
    downloads: Downloads,
    provenance: Provenance,
) -> None:
    fetcher = Fetcher(earthdata.dataset, downloads, skip_damaged)
    chosen = Catalogue(earthdata, extent, node, downloads).overlap_files((platform, partner))
    own = Extracts(extracts, read_cells(cells))
    files = fetcher.fetch(chosen, None if downloads.keep else own)
    write_listing(listing, files, provenance, fetcher.skipped)
    own.finish()


if __name__ == "__main__":
    run_job(download_overlap, globals()["snakemake"])
