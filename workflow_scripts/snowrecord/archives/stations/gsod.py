"""NOAA's Global Surface Summary of the Day: CSV or fixed width, loose or in yearly tar files."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import accumulate, groupby, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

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
from snowrecord.settings.stations import StationSource
from snowrecord.tables.coded import Coded
from snowrecord.tables.text import cleaned, decode
from snowrecord.tables.values import plausible_m

# 999.9 is written both for bare ground and for no report, so it can only be taken for missing.
NO_DEPTH_IN, NO_TEMPERATURE_F = 999.9, 9999.9
MM_PER_INCH = 25.4
OTHER_YEAR = -1
# pandas takes longer to start than to read one station's year.
FILES_AT_ONCE = 50


def read_gsod(paths: Iterable[Path], year: int, source: StationSource) -> Iterator[Record]:
    """The year's records; only those from CSV have positions."""
    files = (_File.of(name, content) for path in paths for name, content in members(path))
    for header, alike in groupby(files, lambda file: file.header):
        while batch := list(islice(alike, FILES_AT_ONCE if header else 1)):
            records = _from_regular_files(batch, year) if header else []
            if not records:
                records = [record for file in batch for record in _from_any(file, year, source)]
            for record in records:
                record.alias = _alias(record.identifier)
            yield from records


def _alias(identifier: str) -> str:
    usaf, wban = identifier[:6], identifier[6:]
    if usaf.endswith("0"):
        return wmo_alias(usaf[:5])
    return "" if wban == "99999" else f"WBAN {wban}"


def _depth_mm(inches: Array) -> Array:
    return _known(inches, NO_DEPTH_IN) * MM_PER_INCH


def _temperature_c(fahrenheit: Array) -> Array:
    return (_known(fahrenheit, NO_TEMPERATURE_F) - 32) / 1.8


def _known(values: Array, missing: float) -> Array:
    return np.where((values == missing) | (np.abs(values) > 1e5), np.nan, values)


def _record_of(row: Mapping[str, str]) -> Record:
    """Still empty, of the station in a row of CSV."""
    return Record(
        row["STATION"].zfill(11),
        cleaned(row["NAME"]),
        float(row["LATITUDE"] or "nan"),
        float(row["LONGITUDE"] or "nan"),
        elevation_m=plausible_m(row.get("ELEVATION", "")),
    )


# --- Regular files, which are nearly all: one station's year as CSV, with padded fields


class _File(NamedTuple):
    name: str
    content: bytes
    header: bytes = b""
    """The first line, if the file looks regular. Only then is the rest filled in."""
    first_row: bytes = b""
    row_count: int = 0

    @classmethod
    def of(cls, name: str, content: bytes) -> "_File":
        """pandas lets a stray quotation mark pass, so all rows must have them alike."""
        lines = io.BytesIO(content)
        header, first_row = lines.readline(), lines.readline()
        body = np.frombuffer(content, np.uint8, offset=len(header))
        is_noaas = header.startswith(b'"STATION","DATE",') and first_row.isascii()
        if not (is_noaas and first_row.endswith(b"\n")) or len(body) % len(first_row):
            return cls(name, content)
        rows = body.reshape(-1, len(first_row))
        is_quote, station = rows == ord('"'), rows[:, : first_row.find(b",")]
        if len(rows) > 366 or (is_quote != is_quote[0]).any() or (station != station[0]).any():
            return cls(name, content)
        return cls(name, content, header, first_row, len(rows))


def _from_regular_files(files: Sequence[_File], year: int) -> list[Record]:
    """They have the same header. Nothing comes of them if one is not as regular as it looked."""
    try:
        names = next(csv.reader([files[0].header.decode(errors="replace")], strict=True))
        first_rows = csv.reader((file.first_row.decode() for file in files), strict=True)
        records = [_record_of(dict(zip(names, row, strict=True))) for row in first_rows]
        dates, depths, temperatures = _read_csv(files, names)
        day = dates.each(partial(_day_of, year), int)[:]
        depth_mm = depths.each(float).map(_depth_mm)[:]
        temperature_c = temperatures.each(float).map(_temperature_c)[:]
    except (ValueError, KeyError, OverflowError, csv.Error):
        return []
    if (day == OTHER_YEAR).any():
        return []
    stops = accumulate(file.row_count for file in files)
    for record, file, stop in zip(records, files, stops, strict=True):
        own = slice(stop - file.row_count, stop)
        record.put(DEPTH_MM, day[own], depth_mm[own])
        record.put(TEMPERATURE_C, day[own], temperature_c[own])
    return records


def _read_csv(files: Sequence[_File], names: list[str]) -> list[Coded]:
    """The texts of the dates, depths and temperatures. Bytes are quicker than strings."""
    types = {"DATE": "S16", "SNDP": "S8", "TEMP": "S8"}
    rows = pd.read_csv(
        io.BytesIO(b"".join(memoryview(file.content)[len(file.header) :] for file in files)),
        names=names,
        usecols={*types, names[-1]},
        index_col=False,
        dtype={names[-1]: "S1"} | types,
        na_filter=False,
    )
    is_filled_up = (rows[names[-1]].to_numpy("S1") == b"").any()
    if is_filled_up or len(rows) != sum(file.row_count for file in files):
        raise ValueError("a row has lost a field, or its end")
    columns = [Coded.of_bytes(rows[name].to_numpy(kind)) for name, kind in types.items()]
    if any(max(map(len, column.values)) == column.values.itemsize for column in columns):
        raise ValueError("a field may have been cut")
    return [column.map(lambda texts: texts.astype(str).astype(object)) for column in columns]


@lru_cache(maxsize=2**16)
def _day_of(year: int, date: str) -> int:
    """Counted from 0, of a date written as YYYY-MM-DD."""
    row_year, month, day = date.split("-")
    return day_index(year, month, day) if int(row_year) == year else OTHER_YEAR


# --- Any other file, line by line, so that a message can say what is wrong with it

LINE_LENGTH = 138
# The station, the date as YYYY-MM-DD, the depth in inches and the temperature in °F.
_Report = tuple[str, str, str, str]


def _from_any(file: _File, year: int, source: StationSource) -> list[Record]:
    text = decode(file.content, file.name, source.encoding)
    lines = [line for line in text.split("\n") if line.strip()]
    if _is_saved_again(lines):
        return _from_table(file.name, text, year, source)
    records, reports = Records(), defaultdict(list)
    try:
        is_csv = lines and "," in lines[0]
        rows = _csv_reports(lines, records) if is_csv else _fixed_width_reports(lines)
        for identifier, date, depth_in, temperature_f in rows:
            if (day := _day_of(year, date)) != OTHER_YEAR:
                reports[identifier].append((day, float(depth_in), float(temperature_f)))
    except (ValueError, OverflowError, csv.Error) as error:
        cause = f"it is not a whole GSOD file ({str(error)[:80]})"
        raise DamagedFileError(file.name, cause) from None
    for identifier, own in reports.items():
        days, inches, fahrenheit = map(np.array, zip(*own, strict=True))
        records[identifier].put(DEPTH_MM, days, _depth_mm(inches))
        records[identifier].put(TEMPERATURE_C, days, _temperature_c(fahrenheit))
    return list(records.values())


def _csv_reports(lines: list[str], records: Records) -> Iterator[_Report]:
    """Also enters each station's name and position."""
    names, *rows = csv.reader(lines, strict=True)
    if "SNDP" not in names:
        raise ValueError("it has no SNDP column; NOAA's hourly files bear the same names")
    for name in ("STATION", "DATE", "NAME", "LATITUDE", "LONGITUDE", "TEMP"):
        if name not in names:
            raise ValueError(f"it has no {name} column")
    station, date, depth, temperature = map(names.index, ("STATION", "DATE", "SNDP", "TEMP"))
    for row in rows:
        if len(row) != len(names):
            raise ValueError(f"a line has {len(row)} values, not {len(names)}")
        if (identifier := row[station].zfill(11)) not in records:
            records[identifier] = _record_of(dict(zip(names, row, strict=True)))
        yield identifier, row[date], row[depth], row[temperature]


def _fixed_width_reports(lines: list[str]) -> Iterator[_Report]:
    if not lines or not lines[0].startswith("STN---"):
        raise ValueError("its header is missing")
    for line in lines:
        if line.startswith("STN---"):
            continue
        if len(line.rstrip()) != LINE_LENGTH:
            raise ValueError(f"a line has {len(line)} characters, not {LINE_LENGTH}")
        date = f"{line[14:18]}-{line[18:20]}-{line[20:22]}"
        yield line[:6] + line[7:12], date, line[125:130], line[24:30]


# --- CSV that a spreadsheet or a script has saved again

NOAA_HEADER = re.compile(r'"STATION",.*"SNDP"')
NOAA_ROW = re.compile(r'"\w{11}","\d{4}-\d\d-\d\d","[-\d.]*","[-\d.]*",')


def _is_saved_again(lines: list[str]) -> bool:
    """NOAA's own files are spared the search for their form, and so are known for damaged."""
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
