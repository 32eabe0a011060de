"""Downloading a year of GSOD or GHCN-Daily, and its list of stations."""

from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Any

import requests

from snowrecord.archives.download.cache import CacheFolder
from snowrecord.archives.download.web import guarded
from snowrecord.archives.packed import MAX_BUNDLE_BYTES, MB, open_unpacked, too_large
from snowrecord.archives.stations.catalogues import read_catalogue
from snowrecord.errors import DamagedFileError
from snowrecord.settings.radiometer import Downloads
from snowrecord.settings.stations import StationSource

NCEI = "https://www.ncei.noaa.gov"
YEARLY_FILES = {
    "gsod": f"{NCEI}/data/global-summary-of-the-day/archive/{{year}}.tar.gz",
    "ghcnd": f"{NCEI}/pub/data/ghcn/daily/by_year/{{year}}.csv.gz",
}
STATION_LISTS = {
    "gsod": f"{NCEI}/pub/data/noaa/isd-history.csv",
    "ghcnd": f"{NCEI}/pub/data/ghcn/daily/ghcnd-stations.txt",
}


def download_station_files(
    source: StationSource, year: int, not_before: date, settings: Downloads
) -> list[dict[str, Any]]:
    """The year's file, then the station list unless the user has one."""
    session = guarded(requests.Session(), settings)
    template = source.url or YEARLY_FILES[source.format]
    url = template.replace("{year}", str(year))
    # Mirrors and editions share file names, so each address has its own folder.
    folder = settings.cache / f"{source.format}-{sha256(template.encode()).hexdigest()[:8]}"
    files = [
        CacheFolder(folder / str(year), session, _check, settings).fetch(
            [url], not_before=not_before
        )[url]
    ]
    if not source.station_list:
        url = source.station_list_url or STATION_LISTS[source.format]
        # A copy for each year: a fresher list for this year must not alter what made the last.
        cache = CacheFolder(
            folder / str(year),
            session,
            lambda path, _: read_catalogue(path, source.format),
            settings,
        )
        files.append(cache.fetch([url], not_before=not_before)[url])
    return files


def _check(path: Path, url: str) -> None:
    with open_unpacked(path) as stream:
        start = stream.read(512)
        if start[257:262] != b"ustar" and start.partition(b"\n")[0].count(b",") < 7:
            raise DamagedFileError(path, "it is neither a tar file nor a table")
        while stream.read(4 * MB):
            if stream.tell() > MAX_BUNDLE_BYTES:
                raise too_large(url, MAX_BUNDLE_BYTES)
