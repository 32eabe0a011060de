"""One source's records for a year, whatever its format."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.stations.catalogues import Place, read_catalogue
from snowrecord.archives.stations.ghcnd import read_ghcnd
from snowrecord.archives.stations.gsod import read_gsod
from snowrecord.archives.stations.intas import read_intas
from snowrecord.archives.stations.norswe import read_norswe
from snowrecord.archives.stations.records import Record
from snowrecord.archives.stations.rihmi import read_rihmi
from snowrecord.archives.stations.table import StationTable
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.settings.stations import StationSource

READERS = {
    "gsod": read_gsod,
    "ghcnd": read_ghcnd,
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
    records: list[Record] = []
    for path in files:
        with unless_damaged(source.skip_damaged, skipped, "skip_damaged for its source"):
            if source.format in READERS:
                records += list(READERS[source.format](path, year))
                provenance.add_source(path)
                continue
            table = StationTable(path, source)
            records += table.records(year)
            provenance.simulated |= table.simulated
            if source.format == "table":
                rows = {
                    "year": year,
                    "sha256": table.digest(year),
                    "source": source.model_dump(mode="json"),
                }
                provenance.add_source(path, rows=rows)
    records = [record for record in records if (record.listed | record.reported).any()]
    if source.format in READERS:
        _locate(records, source, catalogues, provenance)
    return records


def _locate(
    records: list[Record], source: StationSource, catalogues: Sequence[Path], provenance: Provenance
) -> None:
    unplaced = [record for record in records if np.isnan(record.latitude)]
    if not unplaced:
        return
    if source.latitude is not None and source.longitude is not None:
        if len({record.identifier for record in unplaced}) > 1:
            raise SnowrecordError(
                f"{source.path} holds several stations, so one latitude and longitude cannot "
                "place them. Give station_list."
            )
        for record in unplaced:
            record.latitude, record.longitude = source.latitude, source.longitude
        return
    if not catalogues and len(unplaced) == len(records):
        raise SnowrecordError(
            f"The {source.format} files in {source.path} hold no positions, and no station list "
            "lies "
            "beside them. Give station_list or, for one station, latitude and longitude."
        )
    places: dict[str, Place] = {}
    for path in reversed(catalogues):
        places |= read_catalogue(path, source.format)
        provenance.add_source(path)
    for record in unplaced:
        # A snow course is its station's index and a route number.
        if place := places.get(record.identifier.partition("_")[0]):
            record.name, record.latitude, record.longitude = place[:3]
            record.alias = place.alias or record.alias
