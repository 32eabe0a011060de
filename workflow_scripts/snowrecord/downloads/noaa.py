"""Downloading a year of GSOD or GHCN-Daily, and its list of stations."""

import logging
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Any

import requests

from snowrecord.archives.stations.catalogues import read_catalogue
from snowrecord.downloads.cache import CacheFolder, Check
from snowrecord.downloads.web import guarded
from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import MAX_BUNDLE_BYTES, MB, open_unpacked, too_large
from snowrecord.settings.radiometer import Downloads
from snowrecord.settings.stations import StationSource

NCEI = "https://www.ncei.noaa.gov"
YEARLY_FILES = {
    "gsod": f"{NCEI}/data/global-summary-of-the-day/archive/{{year}}.tar.gz",
    "ghcnd": f"{NCEI}/pub/data/ghcn/daily/by_year/{{year}}.csv.gz",
}
STATION_LISTS = {
    "gsod": "https://noaa-isd-pds.s3.amazonaws.com/isd-history.csv",  # NCEI is retiring its own
    "ghcnd": f"{NCEI}/pub/data/ghcn/daily/ghcnd-stations.txt",
}
LAST_DAYS = {"gsod": date(2025, 8, 29)}
WITHOUT_LIST = "GSOD is read without it, by the positions in its own files."
MOVED_REMEDY = (
    "NOAA has likely moved it. Give the new address as the source's url or station_list_url. "
    "GHCN-Daily is also at https://noaa-ghcn-pds.s3.amazonaws.com/csv.gz/by_year/{year}.csv.gz."
)


def last_day_of(source: StationSource) -> date:
    return LAST_DAYS.get(source.format, date.max)


def ending_of(source: StationSource, year: int) -> str:
    """In words, if the source ends before the year does; else empty."""
    if year < last_day_of(source).year:
        return ""
    return (
        f"The station source {source.format} ended on {last_day_of(source)}. For the days after "
        "that, add {format: ghcnd} to stations if it is not there."
    )


def addresses_of(source: StationSource, year: int) -> list[str]:
    """The year's file, then the station list unless the user has one."""
    yearly = (source.url or YEARLY_FILES[source.format]).replace("{year}", str(year))
    station_list = source.station_list_url or STATION_LISTS[source.format]
    return [yearly] if source.station_list else [yearly, station_list]


def download_station_files(
    source: StationSource, year: int, not_before: date, settings: Downloads
) -> list[dict[str, Any]]:
    """In the order of `addresses_of`. None for a year after the source ended."""
    if ending := ending_of(source, year):
        logging.getLogger(__name__).warning(ending)
    if year > last_day_of(source).year:
        return []
    session = guarded(requests.Session(), settings)
    template = source.url or YEARLY_FILES[source.format]
    # Mirrors and editions share file names, so each address has its own folder.
    edition = f"{source.format}-{sha256(template.encode()).hexdigest()[:8]}"
    # Each year has its copy of the list: a fresher one must not alter what made an earlier year.
    folder = settings.cache / edition / str(year)
    checks: list[Check] = [_check, lambda path, _: read_catalogue(path, source.format)]
    files = []
    for url, check in zip(addresses_of(source, year), checks, strict=False):
        cache = CacheFolder(folder, session, check, settings, MOVED_REMEDY)
        try:
            files.append(cache.fetch([url], not_before=not_before)[url])
        except SnowrecordError as error:
            if not files or source.format != "gsod":
                raise
            logging.getLogger(__name__).warning("%s %s", error, WITHOUT_LIST)
    return files


def begins_like_reports(start: bytes) -> bool:
    """Whether an unpacked file starts as a tar file or a table does."""
    return start[257:262] == b"ustar" or start.partition(b"\n")[0].count(b",") >= 7


def _check(path: Path, url: str) -> None:
    with open_unpacked(path) as stream:
        if not begins_like_reports(stream.read(512)):
            raise DamagedFileError(path, "it is neither a tar file nor a table")
        while stream.read(4 * MB):
            if stream.tell() > MAX_BUNDLE_BYTES:
                raise too_large(url, MAX_BUNDLE_BYTES)
