"""The providers' lists of station positions."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from snowrecord.archives.headers import POSITION
from snowrecord.archives.packed import read_unpacked
from snowrecord.archives.spellings import parse_degrees
from snowrecord.archives.stations.records import wmo_alias
from snowrecord.archives.tables import Table
from snowrecord.archives.text import decode
from snowrecord.errors import DamagedFileError
from snowrecord.settings.stations import TableFormat

NAMED_LIKE = {
    "gsod": re.compile(r"is[dh]-history\.(csv|txt)"),
    "ghcnd": re.compile(r"ghcnd?-stations\.txt"),
    "rihmi": re.compile(r".*stations.*\.csv"),
    "intas": re.compile(r".*stations.*\.(csv|txt)"),
}
IDENTIFIED_BY = ("station", "station_id", "wmo", "wmo_index", "index", "id")
NAMES = {"name": ("name", "station_name")}


class Place(NamedTuple):
    name: str
    latitude: float
    longitude: float
    alias: str = ""


def read_catalogue(path: Path, station_format: str) -> dict[str, Place]:
    if station_format == "ghcnd" or (station_format == "gsod" and ".txt" in path.name):
        places = _fixed_width(path, station_format)
    else:
        places = _isd_history(path) if station_format == "gsod" else _by_wmo_index(path)
    if not places:
        raise DamagedFileError(path, f"it lists no {station_format} stations")
    return places


def _isd_history(path: Path) -> dict[str, Place]:
    table = Table(
        path, {"usaf": ("usaf",), "wban": ("wban",), **NAMES, **POSITION}, (), TableFormat()
    )
    # The edition of 2012 counts thousandths of a degree.
    per_degree = 1000 if "ELEV(.1M)" in table.headers else 1
    latitude, longitude = (table.parsed(name, parse_degrees)[:] / per_degree for name in POSITION)
    texts = (table.texts(name)[:] for name in ("usaf", "wban", "name"))
    rows = zip(*texts, latitude, longitude, strict=True)
    return {f"{usaf:0>6}{wban:0>5}": Place(*place) for usaf, wban, *place in rows}


def _by_wmo_index(path: Path) -> dict[str, Place]:
    table = Table(path, {"station": IDENTIFIED_BY, **NAMES, **POSITION}, (), TableFormat())
    indices = table.texts("station")[:]
    names = table.texts("name")[:] if "name" in table else indices
    position = table.degrees("latitude", 90)[:], table.degrees("longitude", 360)[:]
    rows = zip(indices, names, *position, strict=True)
    return {index.zfill(5): Place(*place) for index, *place in rows}


def _fixed_width(path: Path, station_format: str) -> dict[str, Place]:
    places = {}
    for line in decode(read_unpacked(path), path).split("\n"):
        if station_format == "ghcnd" and re.match(r"[A-Z]{2}[\w-]{9} ", line):
            alias = wmo_alias(line[80:85]) if line[80:85].strip() else ""
            places[line[:11]] = Place(
                line[41:71].strip(), _degrees(line[12:20]), _degrees(line[21:30]), alias
            )
        elif station_format == "gsod" and re.match(r"\w{6} \d{5} ", line):
            places[line[:6] + line[7:12]] = Place(
                line[13:42].strip(), _degrees(line[57:64]), _degrees(line[65:73])
            )
    return places


def _degrees(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
