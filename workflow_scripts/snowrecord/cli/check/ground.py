"""Each source of station reports, each table, and each other snow map."""

import logging
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import requests

from snowrecord.archives.references.daily_flux import read_daily_flux
from snowrecord.archives.references.flux_towers import read_towers
from snowrecord.archives.references.polygons import read_basins
from snowrecord.archives.references.rivers import read_river
from snowrecord.archives.references.snow_maps import PRODUCTS, local_files
from snowrecord.archives.stations.files import LocalSource
from snowrecord.archives.stations.sources import read_source
from snowrecord.cli.check.lines import Line, kept_log, trial
from snowrecord.downloads.noaa import (
    MOVED_REMEDY,
    addresses_of,
    begins_like_reports,
    ending_of,
    last_day_of,
)
from snowrecord.downloads.references import find_reference_links
from snowrecord.downloads.web import guarded, public_address, refuse_web_page, with_retries
from snowrecord.errors import SnowrecordError
from snowrecord.packed import GZIP, MB
from snowrecord.products.provenance import Provenance
from snowrecord.settings.cover import Reference
from snowrecord.settings.rivers import River
from snowrecord.settings.run import Settings
from snowrecord.settings.stations import StationSource
from snowrecord.settings.trends import Recovery

# More would take longer to read than a check may last.
MAX_READ_BYTES, MAX_READ_FILES = 32 * MB, 20
START_BYTES = 2**14


def check_stations(settings: Settings) -> Iterator[Line]:
    courses = settings.swe.courses if "swe" in settings.products else []
    for key, sources in (("stations", settings.station_sources), ("swe.courses", courses)):
        for number, source in enumerate(sources, 1):
            subject = f"{key}[{number}] {source.format}"
            if source.downloaded:
                ending = ending_of(source, settings.years[1])
                yield trial(subject, partial(_begin_downloads, source, settings), ending)
            elif source.path and source.path.exists():
                yield from _with_readings(subject, partial(_read_some, source, settings.all_years))


def check_tables(settings: Settings) -> Iterator[Line]:
    """Of rivers, flux towers and basins."""
    for river in settings.rivers:
        if river.path.exists():
            yield from _with_readings(f"rivers: {river.name}", partial(_read_river, river))
    if settings.recovery and settings.recovery.path.exists():
        yield from _with_readings("recovery", partial(_read_towers, settings.recovery))
    if (path := settings.swe.basins) and path.exists():
        yield from _with_readings(
            "swe.basins", partial(_read_basins, path, settings.swe.basin_field)
        )


def _with_readings(subject: str, action: Callable[[], str]) -> Iterator[Line]:
    """The trial's line, and then what a job would log of its files."""
    with kept_log() as records:
        line = trial(subject, action)
    yield line
    for record in records:
        yield Line("ok" if record.levelno == logging.INFO else "note", subject, record.getMessage())


def _read_river(river: River) -> str:
    basin, _, notes = read_river(river)
    for note in notes:
        logging.getLogger("snowrecord").warning("%s: %s", river.path, note)
    return f"{len(basin.dates):,} days from {basin.dates[0]}"


def _read_towers(settings: Recovery) -> str:
    is_daily = settings.format == "daily"
    sites = read_daily_flux(settings).site if is_daily else read_towers(settings).site
    return f"{len(set(sites))} sites"


def _read_basins(path: Path, field: str | None) -> str:
    names = list(read_basins(path, field))
    return f"{len(names)} basins, called {', '.join(names[:5])}{' and so on' * (len(names) > 5)}"


def check_references(settings: Settings) -> Iterator[Line]:
    for reference in settings.cover.references:
        if not reference.path or reference.path.exists():
            yield trial(reference.product, partial(_list_maps, reference, settings))


def _begin_downloads(source: StationSource, settings: Settings) -> str:
    """A year's file has some 100 MB, so only its start is fetched."""
    year = min(settings.years[1], last_day_of(source).year)
    session, urls = guarded(requests.Session(), settings.downloads), addresses_of(source, year)

    def start_of(url: str) -> bytes:
        with session.get(url, stream=True, headers={"Accept-Encoding": "identity"}) as response:
            return next(response.iter_content(START_BYTES), b"")

    if source.format == "gsod":  # its files hold their positions, so a run needs no list
        urls = urls[:1]
    for url in urls:
        start = with_retries(partial(start_of, url), url, settings.downloads)
        refuse_web_page(start, url, MOVED_REMEDY)
        if url == urls[0] and not begins_like_reports(_unpacked(start)):
            raise SnowrecordError(
                f"{public_address(url)} is neither a tar file nor a table. Check the source's url."
            )
    return f"{' and '.join(map(public_address, urls))} can be downloaded"


def _unpacked(start: bytes) -> bytes:
    if not start.startswith(GZIP):
        return start
    try:
        return zlib.decompressobj(wbits=31).decompress(start, START_BYTES)
    except zlib.error:
        return b""


def _read_some(source: StationSource, years: list[int]) -> str:
    local = LocalSource(source)
    years_held = [year for year in years if local.files_of(year)]
    if not years_held:
        raise SnowrecordError(
            f"{source.path} has no files of {years[0]}-{years[-1]}. Add them, or change years."
        )
    year = years_held[-1]
    found = f"{source.path} has files for {len(years_held)} of the {len(years)} years"
    sample = local.files_of(year)[:MAX_READ_FILES]
    if sum(path.stat().st_size for path in sample) > MAX_READ_BYTES:
        return f"{found}, too large to read here"
    records = read_source(source, sample, local.catalogues(), year, Provenance(), [])
    return f"{found}; {len(sample)} of them gave {len(records)} stations in {year}"


def _list_maps(reference: Reference, settings: Settings) -> str:
    years = [year for year in settings.all_years if year in PRODUCTS[reference.product].years]
    if not years:
        return "it has none of the run's years, so nothing is needed"
    year = years[len(years) // 2]
    if reference.path:
        count = sum(len(local_files(reference, each)) for each in years)
        found = f"{count} maps in {reference.path}"
    else:
        count = len(find_reference_links(reference, year, settings.downloads))
        found = f"{count} maps of {year} at the provider's"
    if not count:
        raise SnowrecordError(f"there are {found}. Check cover.references.")
    return found
