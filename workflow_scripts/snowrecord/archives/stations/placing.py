"""Positions for records that have none, from the settings or from station lists."""

import re
from collections.abc import Collection, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from snowrecord.archives.stations.catalogues import Place, read_catalogue
from snowrecord.archives.stations.records import DEPTH_MM, SWE_MM, Record
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.settings.stations import StationSource


def locate(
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
        check_one_station(source, {record.identifier for record in unplaced}, [])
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


def check_one_station(source: StationSource, named: Collection[str], unnamed: list[Record]) -> None:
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
