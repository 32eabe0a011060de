"""NOAA's Global Surface Summary of the Day: fixed width or CSV, loose or in yearly tar files."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import repeat
from pathlib import Path

import numpy as np

from snowrecord.archives.stations.records import (
    DEPTH_MM,
    TEMPERATURE_C,
    Record,
    Records,
    day_index,
    wmo_alias,
)
from snowrecord.archives.stations.table import StationTable
from snowrecord.arrays import Array
from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import members
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.stations import StationSource
from snowrecord.tables.text import cleaned, decode
from snowrecord.tables.values import (
    plausible_m,
)

# 999.9 is written both for bare ground and for no report, so it can only be taken for missing.
NO_DEPTH_IN, NO_TEMPERATURE_F = 999.9, 9999.9
MM_PER_INCH = 25.4
LINE_LENGTH = 138
NOAA_START = b'"STATION","DATE",'
NOAA_HEADER = re.compile(r'"STATION",.*"SNDP"')
NOAA_ROW = re.compile(r'"\w{11}","\d{4}-\d\d-\d\d","[-\d.]*","[-\d.]*",')


class _Numbers(dict[bytes, float]):
    def __missing__(self, text: bytes) -> float:
        return self.setdefault(text, float(text))


_NUMBERS = _Numbers()


def read_gsod(path: Path, year: int, source: StationSource) -> Iterator[Record]:
    """The year's records; only those from CSV have positions."""
    for name, content in members(path):
        for record in _in_columns(content, year) or _by_lines(name, content, year, source):
            usaf, wban = record.identifier[:6], record.identifier[6:]
            if usaf.endswith("0"):
                record.alias = wmo_alias(usaf[:5])
            elif wban != "99999":
                record.alias = f"WBAN {wban}"
            yield record


def _in_columns(content: bytes, year: int) -> list[Record]:
    """NOAA pads its fields, so nearly all its files have rows alike, which are read as one array.

    Nothing comes of any other file.
    """
    header, _, body = content.partition(b"\n")
    first = body[: body.find(b"\n") + 1]
    if not (
        header.startswith(NOAA_START) and first.isascii() and first and not len(body) % len(first)
    ):
        return []
    rows = np.frombuffer(body, np.uint8).reshape(-1, len(first))
    quotes = np.flatnonzero(rows[0] == ord('"'))
    names = header.decode(errors="replace").strip().replace('"', "").split(",")
    if len(quotes) != 2 * len(names) or (rows[:, quotes] != ord('"')).any():
        return []

    def column(name: str) -> Array:
        opening, closing = quotes[2 * names.index(name) :][:2]
        return rows[:, opening + 1 : closing].copy().view(f"S{closing - opening - 1}")[:, 0]

    try:
        if (column("STATION") != column("STATION")[0]).any():
            return []
        records = Records()
        next(_csv_rows([header.decode(), first.decode()], records))
        (record,) = records.values()
        day = np.fromiter(map(_days_of(year).get, column("DATE").tolist(), repeat(-1)), int)
        depth_in, temperature_f = (_numbers(column(name)) for name in ("SNDP", "TEMP"))
    except (ValueError, TypeError, csv.Error):
        return []
    if (day < 0).any():
        return []
    _put(record, day, depth_in, temperature_f)
    return [record]


def _numbers(texts: Array) -> Array:
    """A station's year has few distinct values, and all stations have much the same."""
    return np.fromiter(map(_NUMBERS.__getitem__, texts.tolist()), float, len(texts))


@cache
def _days_of(year: int) -> dict[bytes, int]:
    return {day.isoformat().encode(): number for number, day in enumerate(days_of(year))}


def _put(record: Record, day: Array, depth_in: Array, temperature_f: Array) -> None:
    record.put(DEPTH_MM, day, _known(depth_in, NO_DEPTH_IN) * MM_PER_INCH)
    record.put(TEMPERATURE_C, day, (_known(temperature_f, NO_TEMPERATURE_F) - 32) / 1.8)


def _by_lines(name: str, content: bytes, year: int, source: StationSource) -> list[Record]:
    text = decode(content, name, source.encoding)
    lines = [line for line in text.split("\n") if line.strip()]
    if _is_saved_again(lines):
        return _from_table(name, text, year, source)
    return _as_published(name, lines, year)


def _is_saved_again(lines: list[str]) -> bool:
    """NOAA's own files come by the ten thousand, and are spared the search for their form."""
    if lines and NOAA_HEADER.match(lines[0]) and all(map(NOAA_ROW.match, lines[1:-1] or lines[1:])):
        return False
    return any("SNDP" in line.upper() and not line.startswith("STN---") for line in lines[:100])


def _from_table(name: str, text: str, year: int, source: StationSource) -> list[Record]:
    records = StationTable(Path(name), source, iter(text.splitlines(True))).records(year)
    for record in records:
        # A spreadsheet drops leading zeros, and rounds long numbers to such as 7.24298E+10.
        if not record.identifier.isalnum():
            in_name = re.search(r"(?<![^\W_])([A-Z\d]\d{10})(?!\d)[^/]*$", name)
            if not in_name:
                raise SnowrecordError(
                    f"{name} has lost digits of its station, {record.identifier}. Give the file "
                    "NOAA's name again, or fetch a fresh copy."
                )
            record.identifier = in_name[1]
        record.identifier = record.identifier.zfill(11)
        record.reported |= record.listed  # GSOD has no row for a day without observations
    return records


def _as_published(name: str, lines: list[str], year: int) -> list[Record]:
    records, reports = Records(), defaultdict(list)
    try:
        rows = _csv_rows(lines, records) if lines and "," in lines[0] else _fixed_rows(lines)
        for identifier, (row_year, month, day), depth_in, temperature_f in rows:
            if int(row_year) == year:
                index = day_index(row_year, month, day)
                reports[identifier].append((index, float(depth_in), float(temperature_f)))
    except (ValueError, csv.Error) as error:
        raise DamagedFileError(name, f"it is not a whole GSOD file ({str(error)[:80]})") from None
    for identifier, own in reports.items():
        _put(records[identifier], *map(np.array, zip(*own, strict=True)))
    return list(records.values())


def _known(values: Array, missing: float) -> Array:
    return np.where((values == missing) | (np.abs(values) > 1e5), np.nan, values)


def _fixed_rows(lines: list[str]) -> Iterator[tuple[str, list[str], str, str]]:
    if not lines or not lines[0].startswith("STN---"):
        raise ValueError("its header is missing")
    for line in lines:
        if line.startswith("STN---"):
            continue
        if len(line.rstrip()) != LINE_LENGTH:
            raise ValueError(f"a line has {len(line)} characters, not {LINE_LENGTH}")
        yield (
            line[:6] + line[7:12],
            [line[14:18], line[18:20], line[20:22]],
            line[125:130],
            line[24:30],
        )


def _csv_rows(lines: list[str], records: Records) -> Iterator[tuple[str, list[str], str, str]]:
    """Also enters each station's name and position."""
    header, *rows = csv.reader(lines, strict=True)
    if "SNDP" not in header:
        raise ValueError("it has no SNDP column; NOAA's hourly files bear the same names")
    station, day, name, latitude, longitude, depth, temperature = map(
        header.index, ("STATION", "DATE", "NAME", "LATITUDE", "LONGITUDE", "SNDP", "TEMP")
    )
    for row in rows:
        if len(row) != len(header):
            raise ValueError(f"a line has {len(row)} values, not {len(header)}")
        identifier = row[station].zfill(11)
        if identifier not in records:
            records[identifier] = Record(
                identifier,
                cleaned(row[name]),
                float(row[latitude] or "nan"),
                float(row[longitude] or "nan"),
                elevation_m=plausible_m(row[header.index("ELEVATION")])
                if "ELEVATION" in header
                else np.nan,
            )
        yield identifier, row[day].split("-"), row[depth], row[temperature]
