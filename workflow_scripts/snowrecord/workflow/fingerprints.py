"""Short texts that change when users' data do. As params, they stand in for thousands of inputs.

Each folder is scanned once in a run.
"""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from snowrecord.archives.folders import files_under, with_sidecars
from snowrecord.archives.references.snow_maps import local_files
from snowrecord.archives.stations.files import LocalSource
from snowrecord.archives.stations.table import StationTable
from snowrecord.digests import module_digest
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import SnowrecordError
from snowrecord.products.atomic import write_bytes
from snowrecord.radiometer.seasons import complete_from
from snowrecord.settings.cover import Reference
from snowrecord.settings.places import Extent
from snowrecord.settings.stations import StationSource
from snowrecord.workflow.stamps import by_year_and_node, fingerprint, stamp

NO_DATA = "no data"
DIGESTS_FOLDER = Path(".snakemake", "snowrecord")
# A larger table would hold up the dry run, so any change to it counts for every year.
MAX_PARSED_TABLE_BYTES = 32 * 2**20


def of_paths(*paths: Path | None) -> str:
    """Of files and of all below folders."""
    roots = [root for path in paths if path for root in with_sidecars(path)]
    return fingerprint(stamp(file) for root in roots for file in files_under(root))


def of_archive(root: Path, year: int, node: str) -> str:
    try:
        holding = by_year_and_node(root).get((year, node))
    except SnowrecordError as error:
        return str(error)  # the job meets it again, and reports it
    return holding.fingerprint if holding else NO_DATA


def of_reference(reference: Reference, year: int) -> str:
    if not reference.path:
        return of_download(year)
    try:
        return fingerprint(map(stamp, local_files(reference, year).values()))
    except SnowrecordError as error:
        return str(error)


@cache
def of_land(extent_json: str) -> str:
    """Of the land cells themselves, so that new code or libraries that keep them change nothing."""

    def digest() -> str:
        from snowrecord.earth.masks import land_cells  # slow to import

        extent = Extent.model_validate_json(extent_json)
        try:
            land, _ = land_cells(GRIDS[extent.grid], extent.region)
        except SnowrecordError as error:
            return str(error)
        return f"land {sha256(land.index_in_grid.astype('<i8').tobytes()).hexdigest()[:12]}"

    return _kept(extent_json + module_digest(Path(__file__).parents[1] / "earth/masks.py"), digest)


def of_download(year: int) -> str:
    return f"data as published on {complete_from(year)}"


def of_stations(sources: Sequence[StationSource], year: int) -> str:
    stamps = [stamp(source.station_list) for source in sources if source.station_list]
    for source in sources:
        if source.path:
            try:
                stamps += _local_stamps(source.model_dump_json(), year)
            except SnowrecordError as error:
                stamps.append(str(error))
    return fingerprint(stamps)


def _local_stamps(source_json: str, year: int) -> list[str]:
    local, catalogues = _local_source(source_json)
    files = local.files_of(year)
    # The size of a workbook or a zip tells little of the time that parsing it takes.
    is_text = all(path.suffix.lower() not in (".xlsx", ".zip") for path in files)
    size = sum(path.stat().st_size for path in files) if local.source.format == "table" else None
    if is_text and size is not None and size <= MAX_PARSED_TABLE_BYTES:
        digests = [f"{path} {_yearly_digests(source_json, path).get(str(year))}" for path in files]
        return [*digests, *catalogues]
    return [*map(stamp, files), *catalogues]


@cache
def _local_source(source_json: str) -> tuple[LocalSource, list[str]]:
    local = LocalSource(StationSource.model_validate_json(source_json))
    return local, [stamp(path) for path in local.catalogues()]


@cache
def _yearly_digests(source_json: str, path: Path) -> dict[str, str]:
    """Kept on disk until the table changes, since parsing it can take seconds."""

    def digests() -> dict[str, str]:
        table = StationTable(path, StationSource.model_validate_json(source_json))
        return {str(year): table.digest(year) + table.further_digest(year) for year in table.years}

    return _kept(source_json + stamp(path), digests)


def _kept(key: str, work_out: Callable[[], Any]) -> Any:
    """On disk, for as long as the key stays the same."""
    kept = DIGESTS_FOLDER / sha256(key.encode()).hexdigest()[:24]
    with suppress(OSError, ValueError):
        return json.loads(kept.read_bytes())
    value = work_out()
    with suppress(OSError, SnowrecordError):
        write_bytes(kept, json.dumps(value).encode())
    return value
