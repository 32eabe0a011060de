"""One source's records for a year, whatever its format."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.stations.catalogues import holds_dwd_positions
from snowrecord.archives.stations.ghcnd import ghcn_alias, read_ghcnd
from snowrecord.archives.stations.ghcnd_forms import is_wide
from snowrecord.archives.stations.gsod import read_gsod
from snowrecord.archives.stations.intas import read_intas
from snowrecord.archives.stations.losses import warn_of_losses
from snowrecord.archives.stations.norswe import is_netcdf, read_norswe, read_norswe_table
from snowrecord.archives.stations.placing import check_one_station, locate
from snowrecord.archives.stations.records import Record
from snowrecord.archives.stations.rihmi import read_rihmi
from snowrecord.archives.stations.table import StationTable
from snowrecord.products.provenance import Provenance
from snowrecord.settings.stations import StationSource
from snowrecord.tables.header_line import NoHeaderError

# A folder may have thousands of files that are alike.
MOST_READINGS_TOLD = 3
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
    locate(records, source, [*catalogues, *tables.catalogues], provenance, tables.without_positions)
    warn_of_losses(source, year, records, dict(tables.unread))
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
        records = list(table.records(self.year))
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
        if records and table.reading not in self._told and len(self._told) < MOST_READINGS_TOLD:
            self._told.add(table.reading)
            logging.getLogger("snowrecord").info("%s: %s.", path, table.reading)
        if records:
            self.unread += table.unread
            self._notes = dict.fromkeys(table.notes, path) | self._notes
        return records

    def finish(self) -> None:
        if self.source.latitude is not None:
            check_one_station(self.source, self._named, self._unnamed)
        for note, path in self._notes.items():
            logging.getLogger("snowrecord").warning("%s: %s", path, note)
