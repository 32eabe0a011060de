"""Short texts that change when a job's code or the user's data do.

Snakemake sees neither imported modules nor the thousands of files of an archive. So each rule has
their fingerprints among its params. Each folder is scanned once in a run."""

import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from snowrecord.archives.folders import files_under, walk, with_sidecars
from snowrecord.archives.radiometer.choice import scan
from snowrecord.archives.radiometer.names import fits_grid, year_node_and_grid
from snowrecord.archives.references.snow_maps import local_files
from snowrecord.archives.stations.files import LocalSource
from snowrecord.archives.stations.table import StationTable
from snowrecord.digests import PACKAGE, digest_of, library_versions, module_digest, reached_from
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import SnowrecordError
from snowrecord.products.atomic import write_bytes
from snowrecord.radiometer.seasons import complete_from
from snowrecord.settings.cover import Reference
from snowrecord.settings.places import Extent
from snowrecord.settings.present import present_year
from snowrecord.settings.run import Settings
from snowrecord.settings.stations import StationSource

# --- The code that a job runs

# To rerun these can mean to download the whole record again. So they answer only to the code that
# chooses the files and reads their values, and not to that which merely carries those unchanged.
GRIDDING_SCRIPTS = ("list_land", "download_radiometer", "grid_radiometer")
GRIDDING_MODULES = (
    "downloads/radiometer.py",
    "archives/radiometer/cetb.py",
    "archives/radiometer/choice.py",
    "archives/radiometer/flat.py",
    "archives/radiometer/gridding.py",
    "archives/radiometer/names.py",
    "earth/grids.py",
    "products/cube_writer.py",
    "radiometer/overlaps.py",
    "radiometer/seasons.py",
    "radiometer/sensors.py",
)


def method_file(script: Path, method: str | None) -> Path | None:
    """The module of a method of the script's stage, which is imported by name and so unseen."""
    path = script.parents[1] / PACKAGE / script.parent.name / f"{method}.py".replace("-", "_")
    return path if path.is_file() else None


@cache
def code_digest(script: Path, method: Path | None = None) -> str:
    """Of a script, its method, all that they import and read, and the libraries that compute."""
    root = script.parents[1]
    reached = reached_from([script, method or script], root)
    if script.stem in GRIDDING_SCRIPTS:
        counted = {script, *(root / PACKAGE / name for name in GRIDDING_MODULES)}
        return digest_of(reached & counted, root)
    return digest_of(reached, root, library_versions(reached, root))


# --- Files, by their size and time

DIGESTS_FOLDER = Path(".snakemake", "snowrecord")


def of_paths(*paths: Path | None) -> str:
    """Of files and of all below folders."""
    roots = [root for path in paths if path for root in with_sidecars(path)]
    return _fingerprint(_stamp(file) for root in roots for file in files_under(root))


def of_reference(reference: Reference, year: int) -> str:
    if not reference.path:
        return of_download(year)
    try:
        return _fingerprint(map(_stamp, local_files(reference, year).values()))
    except SnowrecordError as error:
        return str(error)


@cache
def of_land(extent_json: str) -> str:
    """Of the land cells themselves, so that new code or libraries that keep them change nothing."""

    def digest() -> str:
        from snowrecord.earth.masks import land_and_margin  # slow to import

        extent = Extent.model_validate_json(extent_json)
        try:
            land, _ = land_and_margin(GRIDS[extent.grid], extent.region, extent.margin_km)
        except SnowrecordError as error:
            return str(error)
        return f"land {sha256(land.index_in_grid.astype('<i8').tobytes()).hexdigest()[:12]}"

    return _kept(extent_json + module_digest(Path(__file__).parents[1] / "earth/masks.py"), digest)


def of_download(year: int) -> str:
    return f"data as published on {complete_from(year)}"


def _stamp(path: Path | str) -> str:
    try:
        status = os.stat(path)
    except OSError:
        return f"{path} missing"
    return f"{path} {status.st_size} {status.st_mtime_ns}"


def _fingerprint(stamps: Iterable[str]) -> str:
    stamps = list(stamps)
    digest = sha256("\n".join(stamps).encode(errors="surrogateescape")).hexdigest()[:12]
    return f"data {digest} (files: {len(stamps)})"


def _kept(key: str, work_out: Callable[[], Any]) -> Any:
    """On disk, for as long as the key stays the same."""
    kept = DIGESTS_FOLDER / sha256(key.encode()).hexdigest()[:24]
    with suppress(OSError, ValueError):
        return json.loads(kept.read_bytes())
    value = work_out()
    with suppress(OSError, SnowrecordError):
        write_bytes(kept, json.dumps(value).encode())
    return value


# --- An archive of brightness temperatures

NO_DATA = "no data"


def of_archive(root: Path, year: int, node: str) -> str:
    try:
        holding = _by_year_and_node(root).get((year, node))
    except SnowrecordError as error:
        return str(error)  # the job meets it again, and reports it
    return holding.fingerprint if holding else NO_DATA


class Holding(NamedTuple):
    """What a radiometer archive has of one year and node."""

    fingerprint: str
    grids: set[str]


@cache
def _by_year_and_node(archive: Path) -> dict[tuple[int, str], Holding]:
    stamps, grids = defaultdict(list), defaultdict(set)
    for name, path in walk(archive):
        if found := year_node_and_grid(name):
            year, node, grid = found
            stamps[year, node].append(_stamp(path))
            grids[year, node].add(grid)
    return {key: Holding(_fingerprint(sorted(own)), grids[key]) for key, own in stamps.items()}


def may_be_empty(settings: Settings, year: int, node: str) -> bool:
    """Whether a year without files stops nothing: it is left out, or has only just begun."""
    if year in settings.trends.leave_out:
        return True
    if year != settings.years[1] or year == settings.years[0]:
        return False
    if year == present_year():
        return True
    archive = settings.radiometer.path
    if not archive or of_archive(archive, year, node) != NO_DATA:
        return False
    # The archive ends with the year before.
    before = scan(archive, year - 1).granules.get((year - 1, node), [])
    return any(granule.day.month == 12 for granule in before)


def archive_fault(settings: Settings, year: int, node: str) -> str:
    """In words, why the local archive cannot serve this year and node; empty if it can."""
    archive, grid = settings.radiometer.path, settings.extent.grid
    assert archive
    try:
        holding = _by_year_and_node(archive).get((year, node))
    except SnowrecordError as error:
        return str(error)
    if not holding and may_be_empty(settings, year, node):
        return ""
    if not holding:
        return f"{archive} has no {node} files of {year}. Add them, or change years or nodes."
    if not any(fits_grid(theirs, grid) for theirs in holding.grids):
        return (
            f"The {node} files of {year} in {archive} are on the grid "
            f"{' and '.join(sorted(holding.grids))}, but the settings name the grid {grid}. "
            "Change grid, or the archive."
        )
    return ""


# --- Station reports

# A larger table would hold up the dry run, so any change to it counts for every year.
MAX_PARSED_TABLE_BYTES = 32 * 2**20


def of_stations(sources: Sequence[StationSource], year: int) -> str:
    stamps = [_stamp(source.station_list) for source in sources if source.station_list]
    for source in sources:
        if source.path:
            try:
                stamps += _local_stamps(source.model_dump_json(), year)
            except SnowrecordError as error:
                stamps.append(str(error))
    return _fingerprint(stamps)


def _local_stamps(source_json: str, year: int) -> list[str]:
    local, catalogues = _local_source(source_json)
    files = local.files_of(year)
    # The size of a workbook or a zip tells little of the time that parsing it takes.
    is_text = all(path.suffix.lower() not in (".xlsx", ".zip") for path in files)
    size = sum(path.stat().st_size for path in files) if local.source.format == "table" else None
    if is_text and size is not None and size <= MAX_PARSED_TABLE_BYTES:
        digests = [f"{path} {_yearly_digests(source_json, path).get(str(year))}" for path in files]
        return [*digests, *catalogues]
    return [*map(_stamp, files), *catalogues]


@cache
def _local_source(source_json: str) -> tuple[LocalSource, list[str]]:
    local = LocalSource(StationSource.model_validate_json(source_json))
    return local, [_stamp(path) for path in local.catalogues()]


@cache
def _yearly_digests(source_json: str, path: Path) -> dict[str, str]:
    """Kept on disk until the table changes, since parsing it can take seconds."""

    def digests() -> dict[str, str]:
        table = StationTable(path, StationSource.model_validate_json(source_json))
        return {str(year): table.digest(year) + table.further_digest(year) for year in table.years}

    return _kept(source_json + _stamp(path), digests)
