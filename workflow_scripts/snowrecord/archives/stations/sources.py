"""One source's records for a year, whatever its format: read, placed, and their losses told."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.stations.catalogues import Place, holds_dwd_positions, read_catalogue
from snowrecord.archives.stations.ghcnd import ghcn_alias, read_ghcnd
from snowrecord.archives.stations.ghcnd_forms import is_wide
from snowrecord.archives.stations.gsod import read_gsod
from snowrecord.archives.stations.intas import read_intas
from snowrecord.archives.stations.norswe import is_netcdf, read_norswe, read_norswe_table
from snowrecord.archives.stations.records import A_FEW, DEPTH_MM, SWE_MM, Record
from snowrecord.archives.stations.rihmi import read_rihmi
from snowrecord.archives.stations.table import StationTable
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.settings.stations import StationSource
from snowrecord.stations.checks import MAX_DEPTH_MM
from snowrecord.tables.reader import NoHeaderError

# A folder may have thousands of files that are alike.
MOST_ACCOUNTS_TOLD = 3
READERS = {
    "rihmi": read_rihmi,
    "intas": read_intas,
    "norswe": read_norswe,
    "canswe": read_norswe,
}


def read_source(
    source: StationSource,
    files: Sequence[Path],
    catalogues: Sequence[Path],
    year: int,
    provenance: Provenance,
    skipped: list[dict[str, str]],
) -> list[Record]:
    """The year's records from `files`, placed by `catalogues` if they have no position.

    Damaged files that are passed over are added to `skipped`.
    """
    records: list[Record] = []
    tables = _Tables(source, year, provenance)
    for path in files:
        with unless_damaged(source.skip_damaged, skipped, "skip_damaged for its source"):
            if source.format in ("table", "simulated"):
                records += tables.read(path)
                continue
            if source.format == "gsod":
                records += list(read_gsod(path, year, source))
            elif source.format == "ghcnd" and is_wide(path):
                for record in tables.read(path):
                    record.alias = ghcn_alias(record.identifier)
                    records.append(record)
            elif source.format == "ghcnd":
                records += list(read_ghcnd(path, year, source))
            elif source.format in ("norswe", "canswe") and not is_netcdf(path):
                records += read_norswe_table(path, year, source)
            else:
                records += list(READERS[source.format](path, year))
            provenance.add_source(path)
    records = [record for record in records if (record.listed | record.reported).any()]
    tables.finish()
    _locate(
        records, source, [*catalogues, *tables.catalogues], provenance, tables.without_positions
    )
    _warn_of_losses(source, year, records, dict(tables.unread))
    return records


class _Tables:
    """Reads a source's tables, and gathers what concerns them all."""

    def __init__(self, source: StationSource, year: int, provenance: Provenance) -> None:
        self.source, self.year, self.provenance = source, year, provenance
        self.unread: Counter[str] = Counter()
        self.catalogues: list[Path] = []
        self.without_positions: list[Path] = []
        self._notes: dict[str, Path] = {}
        self._told: set[str] = set()
        self._named: set[str] = set()
        self._unnamed: list[Record] = []

    def read(self, path: Path) -> list[Record]:
        try:
            table = StationTable(path, self.source)
        except NoHeaderError:
            if path == self.source.path or path.suffix.lower() != ".xlsx":
                raise
            self._notes[f"{path.name} has no header of station reports, and is passed over."] = path
            return []
        records = table.records(self.year)
        self.provenance.simulated |= table.simulated
        if self.source.format == "table":
            rows = {
                "year": self.year,
                "sha256": table.digest(self.year),
                "source": self.source.model_dump(mode="json"),
            }
            self.provenance.add_source(path, rows=rows)
        if not table.has_positions:
            self.without_positions.append(path)
            self.catalogues += [path] if holds_dwd_positions(path) else []
            if table.has_identifiers:
                self._named.update(table.identifiers.values)
            else:
                self._unnamed += records
        if records and table.account not in self._told and len(self._told) < MOST_ACCOUNTS_TOLD:
            self._told.add(table.account)
            logging.getLogger("snowrecord").info("%s: %s.", path, table.account)
        if records:
            self.unread += table.unread(self.year, records)
            self._notes = dict.fromkeys(table.notes, path) | self._notes
        return records

    def finish(self) -> None:
        if self.source.latitude is not None:
            _check_one_station(self.source, self._named, self._unnamed)
        for note, path in self._notes.items():
            logging.getLogger("snowrecord").warning("%s: %s", path, note)


# --- Positions for records that have none, from the settings or from station lists


def _locate(
    records: list[Record],
    source: StationSource,
    catalogues: Sequence[Path],
    provenance: Provenance,
    tables_without_positions: Sequence[Path],
) -> None:
    """Fill in positions, in place. An earlier catalogue overrules a later one."""
    unplaced = [record for record in records if np.isnan(record.latitude)]
    if not unplaced:
        return
    is_table = source.format in ("table", "simulated")
    if source.latitude is not None and source.longitude is not None and not is_table:
        _check_one_station(source, {record.identifier for record in unplaced}, [])
        for record in unplaced:
            record.latitude, record.longitude = source.latitude, source.longitude
        return
    if not catalogues and is_table and tables_without_positions:
        raise SnowrecordError(
            f"{tables_without_positions[0]} has no latitude and longitude columns. Add them, give "
            "station_list or, if it is one station's, give latitude and longitude in the settings."
        )
    if not catalogues and not is_table and len(unplaced) == len(records):
        raise SnowrecordError(
            f"The {source.format} files in {source.path} hold no positions, and no station list "
            "lies beside them. Give station_list or, for one station, latitude and longitude."
        )
    places: dict[str, Place] = {}
    for path in reversed(catalogues):
        places |= read_catalogue(path, source.format, source)
        provenance.add_source(path)
    loosely = _by_loose_name(places) if is_table else {}
    for record in unplaced:
        # A snow course is its station's index and a route number.
        key = record.identifier if is_table else record.identifier.partition("_")[0]
        if place := places.get(key) or loosely.get(_loose(key)):
            record.name = record.name if is_table and record.name else place.name
            record.latitude, record.longitude = place.latitude, place.longitude
            record.elevation_m = place.elevation_m
            record.alias = place.alias or record.alias


def _check_one_station(
    source: StationSource, named: Collection[str], unnamed: list[Record]
) -> None:
    """Refuse one position for several stations.

    Files that name no station are of one, such as a file a winter, unless they contradict each
    other. Their records, `unnamed`, then get one identifier.
    """
    if len(named) > 1 or any(_contradict(*pair) for pair in combinations(unnamed, 2)):
        raise SnowrecordError(
            f"{source.path} holds several stations, so one latitude and longitude cannot "
            "place them. Give station_list, or make each station a source."
        )
    for record in unnamed:
        record.identifier = next(iter(named), source.path.stem if source.path else "")


def _contradict(one: Record, other: Record) -> bool:
    amounts = slice(DEPTH_MM, SWE_MM + 1)
    return bool((np.abs(one.values[amounts] - other.values[amounts]) > 0).any())


def _loose(identifier: str) -> str:
    """Spreadsheets drop leading zeros, and people mind letter case little."""
    return re.sub(r"^0+(?=\d)|(?<=\d)\.0$", "", identifier.casefold())


def _by_loose_name(places: dict[str, Place]) -> dict[str, Place | None]:
    """By identifier and by name; None where that could be either of two stations."""
    found: dict[str, Place | None] = {}
    for identifier, place in places.items():
        for key in {_loose(identifier), _loose(place.name)} - {""}:
            found[key] = None if key in found else place
    return found


# --- Values that are of no use

REMEDIES = {
    "have no position": "Check station_list, or the latitudes and longitudes.",
    "are rejected by a quality flag": "Check rejected_flags, if you set it, or fetch them anew.",
    "are below zero": "If that is a code, list it in bare_values or missing_values.",
    "are too deep to be true": "Check depth_unit and swe_unit, or list a code in missing_values.",
    "repeat a station's day": "The first is kept. If they are of several stations, name the "
    "station's column in columns.",
    "have no date": "Check date_format, and the rows above and below the table.",
}


def _warn_of_losses(
    source: StationSource, year: int, records: Sequence[Record], unread: dict[str, int]
) -> None:
    """One warning for each cause, if together they take more than a few of the snow values.

    `unread` counts, by cause, the values that never reached a record.
    """
    lost = dict.fromkeys(REMEDIES, 0) | unread
    total = sum(unread.values())
    for record in records:
        amounts_mm = record.values[DEPTH_MM : SWE_MM + 1]
        count, flagged = np.count_nonzero(np.isfinite(amounts_mm)), np.count_nonzero(record.flagged)
        total += int(count + flagged)
        lost["are rejected by a quality flag"] += int(flagged)
        if np.isnan(record.latitude + record.longitude) or record.latitude == record.longitude == 0:
            lost["have no position"] += int(count)
        elif count:
            lost["are below zero"] += int(np.count_nonzero(amounts_mm < 0))
            lost["are too deep to be true"] += int(np.count_nonzero(amounts_mm > MAX_DEPTH_MM))
    if sum(lost.values()) <= A_FEW * total:
        return
    for cause, number in lost.items():
        if number:
            logging.getLogger("snowrecord").warning(
                "%s: %d of the %d snow values of %d (%.0f %%) %s and are dropped. %s",
                *(source.path or source.format, number, total, year, 100 * number / total),
                *(cause, REMEDIES[cause]),
            )
