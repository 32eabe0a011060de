"""Downloading a year of GSOD or GHCN-Daily and its list of stations, from NOAA or its mirror."""

import logging
import re
import shutil
import tarfile
from collections.abc import Callable
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

import requests

from snowrecord.archives.stations.catalogues import read_catalogue
from snowrecord.downloads.cache import Entry, file_name, open_cache
from snowrecord.downloads.web import (
    Check,
    ProviderError,
    download,
    guarded,
    public_address,
    refuse_web_page,
    several_at_once,
    with_retries,
)
from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import MAX_BUNDLE_BYTES, MB, open_unpacked, too_large
from snowrecord.products.atomic import atomically, writing
from snowrecord.settings.radiometer import Downloads
from snowrecord.settings.stations import StationSource

Result = TypeVar("Result")

# --- Where the files are

NCEI = "https://www.ncei.noaa.gov"
GHCND_MIRROR = "https://noaa-ghcn-pds.s3.amazonaws.com"
# NOAA's own address, and then its mirror. One that ends in a slash has a file for each station.
YEARLY_FILES = {
    "gsod": [
        f"{NCEI}/data/global-summary-of-the-day/archive/{{year}}.tar.gz",
        "https://noaa-gsod-pds.s3.amazonaws.com/{year}/",
    ],
    "ghcnd": [
        f"{NCEI}/pub/data/ghcn/daily/by_year/{{year}}.csv.gz",
        f"{GHCND_MIRROR}/csv.gz/by_year/{{year}}.csv.gz",
    ],
}
STATION_LISTS = {
    "gsod": ["https://noaa-isd-pds.s3.amazonaws.com/isd-history.csv"],  # NCEI is retiring its own
    "ghcnd": [
        f"{NCEI}/pub/data/ghcn/daily/ghcnd-stations.txt",
        f"{GHCND_MIRROR}/ghcnd-stations.txt",
    ],
}
LAST_DAYS = {"gsod": date(2025, 8, 29)}
WITHOUT_LIST = "GSOD is read without it, by the positions in its own files."


def last_day_of(source: StationSource) -> date:
    return LAST_DAYS.get(source.format, date.max)


def ending_of(source: StationSource, year: int) -> str:
    """In words, if the source ends before the year does; else empty."""
    if year < last_day_of(source).year:
        return ""
    return (
        f"The station source {source.format} ended on {last_day_of(source)}. ghcnd goes on, but "
        "does not make up for it: most of its WMO stations, over 500 of them in Russia, have no "
        "reports in 2026. See coverage/stations.csv for what is left in the region, and add a "
        "national service's reports to stations as a table."
    )


def yearly_addresses(source: StationSource, year: int) -> list[str]:
    templates = _with_mirror(source.url, YEARLY_FILES[source.format])
    return [template.replace("{year}", str(year)) for template in templates]


def list_addresses(source: StationSource) -> list[str]:
    return _with_mirror(source.station_list_url, STATION_LISTS[source.format])


def _with_mirror(given: str | None, known: list[str]) -> list[str]:
    """An address of the user's own may hold another edition, for which no mirror can stand in."""
    if given and given not in known:
        return [given]
    return sorted(known, key=lambda url: url != given)


# --- Trying one address after another


class UnservedError(SnowrecordError):
    """No address gave the file. It `is_absent` if each one answered that it has none."""

    def __init__(self, failures: list[ProviderError]) -> None:
        self.is_absent = all(failure.status == 404 for failure in failures)
        super().__init__(
            f"{' '.join(failure.fact for failure in failures)} The provider may be down. Run "
            "again later; the files that arrived are kept. If it has moved the file, give the "
            "new address as the source's url or station_list_url."
        )


def first_to_serve(urls: list[str], action: Callable[[str], Result]) -> tuple[str, Result]:
    """The first address at which the action succeeds, and what it gave."""
    failures: list[ProviderError] = []
    for url in urls:
        if failures:
            logging.getLogger(__name__).warning("%s Trying %s.", failures[-1].fact, url)
        try:
            return url, action(url)
        except ProviderError as error:
            failures.append(error)
        except DamagedFileError as error:
            failures.append(ProviderError(f"{public_address(url)} is damaged: {error.cause}."))
    raise UnservedError(failures)


# --- A year's files


def download_station_files(
    source: StationSource, year: int, not_before: date, settings: Downloads
) -> list[Entry]:
    """The year's reports, then the station list unless the user has one.

    None for a year after the source ended, or for the current year if it has no file yet.
    """
    logger = logging.getLogger(__name__)
    if ending := ending_of(source, year):
        logger.warning(ending)
    if year > last_day_of(source).year:
        return []
    session = guarded(requests.Session(), settings)
    template = source.url or YEARLY_FILES[source.format][0]
    # Editions share file names, so each address of the user's has its own folder.
    edition = f"{source.format}-{sha256(template.encode()).hexdigest()[:8]}"
    # Each year has its copy of the list: a fresher one must not alter what made an earlier year.
    folder = settings.cache / edition / str(year)

    def fetch(urls: list[str], check: Check) -> Entry:
        path = folder / _name_in_cache(urls[0])

        def download_from(url: str) -> None:
            if url.endswith("/"):
                _bundle_stations(session, url, path, settings)
            else:
                download(session, url, path, check, settings)

        with open_cache(folder) as cache:
            if entry := cache.find(path.name, urls[0], check, not_before):
                return entry
            served, _ = first_to_serve(urls, download_from)
            shutil.rmtree(_waiting_folder(path), ignore_errors=True)
            return cache.add(path.name, served)

    urls = yearly_addresses(source, year)
    try:
        files = [fetch(urls, _check)]
    except UnservedError as error:
        was_there_before = (folder / _name_in_cache(urls[0])).exists()
        if was_there_before or not (error.is_absent and year == date.today().year):
            raise
        logger.warning(not_yet_published(source, year))
        return []
    if source.station_list:
        return files
    try:
        files.append(fetch(list_addresses(source), lambda p, _: read_catalogue(p, source.format)))
    except SnowrecordError as error:
        if source.format != "gsod":
            raise
        logger.warning("%s %s", error, WITHOUT_LIST)
    return files


def not_yet_published(source: StationSource, year: int) -> str:
    return (
        f"The station source {source.format} has no file of {year} yet, so that year goes without "
        "its reports. A run on a later day looks again."
    )


def _name_in_cache(url: str) -> str:
    return f"{file_name(url)}.tar.gz" if url.endswith("/") else file_name(url)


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


# --- GSOD's mirror, which has a file for each station and year


def station_addresses(session: requests.Session, folder_url: str, settings: Downloads) -> list[str]:
    """Of the tables in a folder of an S3 bucket, which lists a thousand at a time."""
    bucket, _, year = folder_url.rstrip("/").rpartition("/")
    query, keys = {"list-type": "2", "prefix": f"{year}/"}, []
    while True:
        page = with_retries(lambda: session.get(f"{bucket}/", params=query).text, bucket, settings)
        refuse_web_page(page.encode(), folder_url)
        listed = re.findall(r"<Key>([^<]+)</Key>", page)
        keys += listed
        if "<IsTruncated>false<" in page:
            break
        if not listed or listed[-1] == query.get("start-after"):
            raise ProviderError(f"{public_address(folder_url)} did not list all its files.")
        query["start-after"] = listed[-1]
    if urls := [f"{bucket}/{key}" for key in keys if re.fullmatch(rf"{year}/\w+\.csv", key)]:
        return urls
    raise ProviderError(f"{public_address(folder_url)} lists no files.", status=404)


def _bundle_stations(
    session: requests.Session, folder_url: str, path: Path, settings: Downloads
) -> None:
    """Into a tar file like NOAA's own. Until all have come, they wait in a folder beside it."""

    def fetch(url: str) -> Path:
        if not (table := _waiting_folder(path) / file_name(url)).exists():
            download(session, url, table, _check, settings)
        return table

    urls = station_addresses(session, folder_url, settings)
    with several_at_once(fetch, urls, settings.connections, "stations") as outcomes:
        tables = [outcome.result() for _, outcome in outcomes]
    with (
        atomically(path) as partial,
        writing(path),
        tarfile.open(partial, "w:gz", compresslevel=1) as bundle,
    ):
        for table in tables:
            bundle.add(table, table.name)


def _waiting_folder(bundle: Path) -> Path:
    return bundle.with_name(f".{bundle.name}.stations")
