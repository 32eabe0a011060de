"""Download a year of station reports from NOAA."""

from pathlib import Path

from snowrecord.archives.listing import write_listing
from snowrecord.downloads.noaa import download_station_files
from snowrecord.products.provenance import Provenance
from snowrecord.radiometer.seasons import complete_from
from snowrecord.settings.radiometer import Downloads
from snowrecord.settings.stations import StationSource
from snowrecord.workflow.job import run_job


def download_stations(
    listing: Path, year: int, source: StationSource, downloads: Downloads, provenance: Provenance
) -> None:
    write_listing(
        listing, download_station_files(source, year, complete_from(year), downloads), provenance
    )


if __name__ == "__main__":
    run_job(download_stations, globals()["snakemake"])
