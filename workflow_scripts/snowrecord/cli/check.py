"""`snowrecord check`: a trial of all that a run will need, before the run."""

import logging
import os
import shutil
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache, partial
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple

import numpy as np
import requests

from snowrecord import __version__
from snowrecord.archives.folders import walk
from snowrecord.archives.radiometer.choice import (
    Wanted,
    choose,
    explain_absence,
    local_shortfall,
    scan,
)
from snowrecord.archives.radiometer.gridding import read_image
from snowrecord.archives.radiometer.names import Granule
from snowrecord.archives.references.flux_towers import read_daily_flux, read_towers
from snowrecord.archives.references.polygons import holds_polygons, read_basins
from snowrecord.archives.references.rivers import read_river
from snowrecord.archives.references.sites import read_sites
from snowrecord.archives.references.snow_maps import PRODUCTS, local_files
from snowrecord.archives.stations.files import LocalSource
from snowrecord.archives.stations.sources import read_source
from snowrecord.downloads.earthdata import find_token
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.noaa import (
    UnservedError,
    begins_like_reports,
    ending_of,
    first_to_serve,
    last_day_of,
    list_addresses,
    not_yet_published,
    station_addresses,
    yearly_addresses,
)
from snowrecord.downloads.radiometer import Catalogue
from snowrecord.downloads.references import find_reference_links
from snowrecord.downloads.token_socket import TOKEN_VARIABLE
from snowrecord.downloads.web import (
    AS_STORED,
    GaveUpError,
    guarded,
    public_address,
    refuse_web_page,
    with_retries,
)
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import GZIP, MB
from snowrecord.products.provenance import Provenance
from snowrecord.radiometer.seasons import USES
from snowrecord.radiometer.sensors import scheduled_platform
from snowrecord.settings.cover import Reference
from snowrecord.settings.radiometer import Downloads
from snowrecord.settings.rivers import River
from snowrecord.settings.run import Settings
from snowrecord.settings.stations import StationSource
from snowrecord.settings.trends import Recovery
from snowrecord.workflow.configuration import input_paths, read_settings
from snowrecord.workflow.environment import nasa_references
from snowrecord.workflow.fingerprints import archive_fault
from snowrecord.workflow.outlook import (
    cache_gigabytes,
    file_megabytes,
    missing_remedies,
    radiometer_files,
    radiometer_gigabytes,
    results_gigabytes,
)
from snowrecord.workflow.uses import nodes_in_use

# --- The outcome of trying one thing


class Line(NamedTuple):
    status: Literal["ok", "note", "FAIL"]
    """A note is worth reading, but the run will go through."""
    subject: str
    text: str

    def __str__(self) -> str:
        return f"{self.status:4}  {self.subject}: {' '.join(self.text.splitlines())}"


def _trial(subject: str, action: Callable[[], str]) -> Line:
    """`action` says what it found, or raises the error that a job would meet."""
    try:
        found = action()
    except SnowrecordError as error:
        return Line("FAIL", subject, str(error))
    except OSError as error:
        cause = f"{error.filename} cannot be used: {error.strerror}"
        return Line("FAIL", subject, f"{cause}. Check the path and its permissions.")
    return Line("ok", subject, found)


def _with_readings(subject: str, action: Callable[[], str]) -> Iterator[Line]:
    """The trial's line, and then what a job would log of its files."""
    with _kept_log() as records:
        line = _trial(subject, action)
    yield line
    for record in records:
        yield Line("ok" if record.levelno == logging.INFO else "note", subject, record.getMessage())


@contextmanager
def _kept_log() -> Iterator[list[logging.LogRecord]]:
    """Gathers what the library logs, and shows none of it."""
    logger, handler = logging.getLogger("snowrecord"), BufferingHandler(capacity=10**6)
    before = logger.handlers, logger.level, logger.propagate
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)
    try:
        yield handler.buffer
    finally:
        logger.handlers, level, logger.propagate = before
        logger.setLevel(level)


# --- Every check, in order

# A check is to end within about a minute, even if a server is silent.
MAX_TIMEOUT_S, MAX_ATTEMPTS = 10, 2


def check(configfiles: list[Path], root: Path) -> Iterator[Line]:
    """It writes nothing that lasts. `root` holds the settings that serve if there are no others."""
    try:
        settings = read_settings({}, configfiles, root, as_module=False)[0]
    except SnowrecordError as error:
        yield Line("FAIL", "settings", str(error))
        return
    first, last = settings.years
    about = f"{', '.join(settings.products)} for {first}-{last} on {settings.extent.grid}"
    yield Line("ok", "settings", f"{about}, with snowrecord {__version__}")
    yield from _check_paths(settings)
    yield from _check_disk(settings)
    with _kept_log():  # each thing gets its own lines, and no more
        yield from _check_sources(settings.model_copy(update={"downloads": _impatient(settings)}))


def _impatient(settings: Settings) -> Downloads:
    timeout_s = min(settings.downloads.timeout_s, MAX_TIMEOUT_S)
    attempts = min(settings.downloads.attempts, MAX_ATTEMPTS)
    return settings.downloads.model_copy(update={"timeout_s": timeout_s, "attempts": attempts})


def _check_sources(settings: Settings) -> Iterator[Line]:
    try:
        land = land_cells(GRIDS[settings.extent.grid], settings.region)[0]
    except SnowrecordError as error:
        yield Line("FAIL", "region", str(error))
        return
    radiometer, logged_in = settings.radiometer, False
    maps_cover = "cover" in settings.products
    if radiometer.source == "earthdata" or (maps_cover and nasa_references(settings)):
        login = _trial("Earthdata login", partial(_log_in, settings.downloads))
        logged_in = login.status == "ok"
        yield login
    if radiometer.source == "earthdata":
        if radiometer.earthdata.retirement:
            yield Line("note", "radiometer.earthdata.dataset", radiometer.earthdata.retirement)
        if logged_in:
            yield from _check_earthdata(land, settings)
        else:
            yield Line("note", "radiometer", "not tried, since it needs the login")
    elif radiometer.path and radiometer.path.exists():
        yield from _check_archive(radiometer.path, land, settings)
    if remedies := missing_remedies(settings):
        yield Line("note", "years", remedies)
    yield from _check_stations(settings)
    yield from _check_tables(settings)
    if maps_cover:
        yield from _check_references(settings)


def _log_in(downloads: Downloads) -> str:
    had_token = os.environ.get(TOKEN_VARIABLE, "").strip()
    os.environ[TOKEN_VARIABLE] = find_token(downloads, os.environ)  # for the trials that follow
    return "a token is set; the files will show if it is good" if had_token else "accepted"


# --- Whether the paths are there, and the disks have room


def _check_paths(settings: Settings) -> Iterator[Line]:
    for key, path in input_paths(settings):
        yield _trial(key, partial(_readable, path))


def _check_disk(settings: Settings) -> Iterator[Line]:
    """Folders on one disk share its room."""
    needs_gb = {Path("results", settings.name).absolute(): results_gigabytes(settings)}
    if cache_gb := cache_gigabytes(settings):
        needs_gb[settings.downloads.cache] = cache_gb
    by_disk: dict[int, dict[Path, float]] = defaultdict(dict)
    for folder, gigabytes in needs_gb.items():
        by_disk[_nearest_existing(folder).stat().st_dev][folder] = gigabytes
    for own_needs_gb in by_disk.values():
        yield _trial("disk", partial(_room, own_needs_gb))


def _readable(path: Path) -> str:
    if not os.path.exists(path):
        raise SnowrecordError(f"{path} does not exist. A relative path starts from {Path.cwd()}.")
    if not os.access(path, os.R_OK):
        raise SnowrecordError(f"{path} cannot be read. Check its permissions.")
    return f"{path} can be read"


def _room(needs_gb: dict[Path, float]) -> str:
    for folder in needs_gb:
        place = _nearest_existing(folder)
        if not (place.is_dir() and os.access(place, os.W_OK | os.X_OK)):
            raise SnowrecordError(
                f"{folder} cannot be written. Check the permissions of {place}, or use another "
                "downloads.cache or working folder."
            )
    lacking_gb = sum(max(need_gb - _held_gb(folder), 0) for folder, need_gb in needs_gb.items())
    free_gb = shutil.disk_usage(place).free / 1e9
    folders = " and ".join(map(str, needs_gb))
    growth = f"roughly {lacking_gb:.1f}" if lacking_gb >= 0.1 else "under 0.1"
    told = f"{folders} will grow by {growth} GB, and {free_gb:.1f} GB are free"
    if lacking_gb > free_gb:
        raise SnowrecordError(
            f"{told}. Make room, set downloads.keep: false, or put downloads.cache on another disk."
        )
    return told


def _held_gb(folder: Path) -> float:
    paths = [path for _, path in walk(folder) if os.path.exists(path)]
    return sum(map(os.path.getsize, paths)) / 1e9


def _nearest_existing(folder: Path) -> Path:
    return next(place for place in (folder, *folder.parents) if os.path.exists(place))


# --- One file of each platform and node, from the catalogue or the archive through to the grid

SEARCHED_DAYS = 20
_scan_once = cache(scan)


class _Sample(NamedTuple):
    """One file that was downloaded as a run would."""

    channel: str
    megabytes: float
    seconds: float
    whole_because: str
    told: str


def _check_earthdata(land: Cells, settings: Settings) -> Iterator[Line]:
    """Once a server has stayed silent, the rest is not tried: each would wait as long."""
    samples = []
    for node in nodes_in_use(settings):
        for platform, days in _scheduled_days(settings).items():
            subject = f"{platform} {node}"
            try:
                samples.append(sample := _download_one(days, node, land, settings))
                yield Line("note" if sample.whole_because else "ok", subject, sample.told)
            except SnowrecordError as error:
                yield Line("FAIL", subject, str(error))
                if isinstance(error, GaveUpError):
                    yield Line("note", "radiometer", "the other files were not tried")
                    return
    if samples:
        yield Line("ok", "download", _whole_download(samples, settings))


def _whole_download(samples: list[_Sample], settings: Settings) -> str:
    """Single files cannot show how many the line carries at once, so the time is a span."""
    expected_mb = sum(file_megabytes(settings, sample.channel) for sample in samples)
    measured_mb = sum(sample.megabytes for sample in samples)
    gigabytes = radiometer_gigabytes(settings) * measured_mb / expected_mb
    megabytes_a_second = measured_mb / sum(sample.seconds for sample in samples)
    hours_singly = 1000 * gigabytes / megabytes_a_second / 3600
    at_once = settings.downloads.files_at_once(settings.extent.grid)
    if any(sample.whole_because for sample in samples):
        at_once = settings.downloads.connections
    return (
        f"by the files above, the radiometer's {radiometer_files(settings):,.0f} files come to "
        f"{gigabytes:.1f} GB, less what is in the cache. They take {hours_singly / at_once:.1f} "
        f"hours if your line carries {at_once} at once ({at_once * megabytes_a_second:.1f} MB/s), "
        f"and {hours_singly:.1f} hours if only one"
    )


def _check_archive(root: Path, land: Cells, settings: Settings) -> Iterator[Line]:
    for node in nodes_in_use(settings):
        samples: dict[str, Granule] = {}
        sound_years = []
        for year in settings.all_years:
            subject = f"archive {year} {node}"
            try:
                chosen, too_few = _year_of_archive(root, year, node, settings)
            except SnowrecordError as error:
                yield Line("FAIL", subject, str(error))
                continue
            if too_few:
                yield Line("note", subject, f"{too_few} Add the others, if you have them.")
            sound_years.append(year)
            samples = {granule.platform: granule for granule in reversed(chosen)} | samples
        if sound_years == settings.all_years:
            yield Line("ok", f"archive {node}", "it has files of every year, on the right grid")
        for platform, granule in samples.items():
            read = partial(_on_the_grid, Path(granule.location), granule, land)
            yield _trial(f"{platform} {node}", read)


def _wanted(cube: str, year: int, node: str, settings: Settings) -> Wanted:
    return Wanted(cube, year, node, settings.extent, settings.radiometer.schedule)


def _scheduled_days(settings: Settings) -> dict[str, list[date]]:
    """For each platform, its days in the melt season of its middle year."""
    days: dict[str, dict[int, list[date]]] = defaultdict(lambda: defaultdict(list))
    for year in settings.all_years:
        for day in _wanted("spring", year, "morning", settings).days:
            platform = scheduled_platform(day, settings.radiometer.schedule)
            if platform and day < date.today():
                days[platform][year].append(day)
    return {p: list(years.values())[(len(years) - 1) // 2] for p, years in days.items()}


def _download_one(days: list[date], node: str, land: Cells, settings: Settings) -> _Sample:
    earthdata, wanted = (
        settings.radiometer.earthdata,
        _wanted("spring", days[0].year, node, settings),
    )
    catalogue = Catalogue(earthdata, settings.extent, node, settings.downloads)
    # A search of a few days is quick, and nearly always enough.
    chosen = catalogue.files_on(days[:SEARCHED_DAYS], wanted) or catalogue.files_on(days, wanted)
    if not chosen:
        raise catalogue.absence(str(wanted))
    with TemporaryDirectory() as folder:
        # Not the real cache, where the file might be already.
        downloads = settings.downloads.model_copy(update={"cache": Path(folder)})
        fetcher = Fetcher(earthdata.dataset, downloads, skip_damaged=False)
        started_s = time.monotonic()
        (file,) = fetcher.fetch(chosen[:1])
        seconds = time.monotonic() - started_s
        told = _on_the_grid(Path(file["path"]), chosen[0][1], land)
    part, whole_because = file.get("fetched"), file.get("whole_because", "")
    megabytes = (part["bytes"] if part else file["size"]) / 1e6
    what = f"TB alone, of {part['granule_size'] / 1e6:.2f} MB" if part else "the whole file"
    told += f"; {megabytes:.2f} MB came in {seconds:.1f} s, which is {what}"
    told += f", since {whole_because}" if whole_because else ""
    return _Sample(file["channel"], megabytes, seconds, whole_because, told)


def _year_of_archive(
    root: Path, year: int, node: str, settings: Settings
) -> tuple[list[Granule], str]:
    """The files that a run could use, and in words if they are too few."""
    if fault := archive_fault(settings, year, node):
        raise SnowrecordError(fault)
    granules = _scan_once(root).granules.get((year, node), [])
    if not granules:
        return [], f"The {node} passes of {year} have no files, so their products will be missing."
    spring, rest = (_wanted(cube, year, node, settings) for cube in USES["cover"])
    of_spring = choose(granules, spring)
    chosen = of_spring or choose(granules, rest)
    if not chosen:
        raise explain_absence(root, spring)
    return [granule for _, granule in chosen], local_shortfall(of_spring, spring)


def _on_the_grid(path: Path, granule: Granule, land: Cells) -> str:
    """One day's swaths may miss a small region, so no cell seen is no failure."""
    seen = np.count_nonzero(read_image(path, GRIDS[granule.grid], land).centikelvin)
    return f"{path.name} has values in {seen:,} of the {len(land):,} land cells"


# --- Each source of station reports

# More would take longer to read than a check may last.
MAX_READ_BYTES, MAX_READ_FILES = 32 * MB, 20
START_BYTES = 2**14


def _check_stations(settings: Settings) -> Iterator[Line]:
    courses = settings.swe.courses if "swe" in settings.products else []
    for key, sources in (("stations", settings.station_sources), ("swe.courses", courses)):
        for number, source in enumerate(sources, 1):
            subject = f"{key}[{number}] {source.format}"
            if source.downloaded:
                yield from _with_readings(subject, partial(_begin_downloads, source, settings))
            elif source.path and source.path.exists():
                yield from _with_readings(subject, partial(_read_some, source, settings.all_years))


def _begin_downloads(source: StationSource, settings: Settings) -> str:
    """A year's file has some 100 MB, so only its start is fetched."""
    year, downloads = min(settings.years[1], last_day_of(source).year), settings.downloads
    session, logger = guarded(requests.Session(), downloads), logging.getLogger("snowrecord")
    if ending := ending_of(source, settings.years[1]):
        logger.warning(ending)

    def start_of(url: str) -> bytes:
        def attempt() -> bytes:
            with session.get(url, stream=True, headers=AS_STORED) as response:
                return next(response.iter_content(START_BYTES), b"")

        start = with_retries(attempt, url, downloads)
        refuse_web_page(start, url)
        return start

    def begin_reports(url: str) -> None:
        if url.endswith("/"):
            url = station_addresses(session, url, downloads)[0]
        if not begins_like_reports(_unpacked(start_of(url))):
            raise DamagedFileError(url, "it is neither a tar file nor a table")

    try:
        served = [first_to_serve(yearly_addresses(source, year), begin_reports)[0]]
    except UnservedError as error:
        if not (error.is_absent and year == date.today().year):
            raise
        logger.warning(not_yet_published(source, year))
        return "its server answers"
    # GSOD's files hold their positions, so a run needs no list.
    if not source.station_list and source.format != "gsod":
        served.append(first_to_serve(list_addresses(source), start_of)[0])
    return f"{' and '.join(map(public_address, served))} can be downloaded"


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


# --- The tables of rivers, flux towers and basins


def _check_tables(settings: Settings) -> Iterator[Line]:
    for river in settings.rivers:
        if river.path.exists():
            yield from _with_readings(f"rivers: {river.name}", partial(_read_river, river))
    if settings.recovery and settings.recovery.path.exists():
        yield from _with_readings("recovery", partial(_read_towers, settings.recovery))
    if (path := settings.swe.basins) and path.exists():
        yield from _with_readings(
            "swe.basins", partial(_read_basins, path, settings.swe.basin_field)
        )
    for path in filter(Path.exists, settings.places.files):
        yield from _with_readings(f"places: {path.name}", partial(_read_places, path, settings))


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


def _read_places(path: Path, settings: Settings) -> str:
    if holds_polygons(path):
        return _read_basins(path, settings.places.name_field)
    return f"{len(read_sites(path, settings.places.table_format))} sites"


# --- The other snow maps


def _check_references(settings: Settings) -> Iterator[Line]:
    for reference in settings.cover.references:
        if not reference.path or reference.path.exists():
            yield _trial(reference.product, partial(_list_maps, reference, settings))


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
