"""NOAA's Global Surface Summary of the Day: CSV or fixed width, loose or in yearly tar files."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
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


def _put(record: Record, day: Array, depth_in: Array, temperature_f: Array) -> None:
    record.put(DEPTH_MM, day, _known(depth_in, NO_DEPTH_IN) * MM_PER_INCH)
    record.put(TEMPERATURE_C, day, (_known(temperature_f, NO_TEMPERATURE_F) - 32) / 1.8)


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
        lines = io.BytesIO(content)
        header, first_row = lines.readline(), lines.readline()
        body = np.frombuffer(content, np.uint8, offset=len(header))
        is_noaas = header.startswith(b'"STATION","DATE",') and first_row.isascii()
        if not (is_noaas and first_row.endswith(b"\n")) or len(body) % len(first_row):
            return cls(name, content)
        # pandas would let a stray quotation mark pass.
        is_quote = body.reshape(-1, len(first_row)) == ord('"')
        if len(is_quote) > 366 or (is_quote != is_quote[0]).any():
            return cls(name, content)
        return cls(name, content, header, first_row, len(is_quote))


def _from_regular_files(files: Sequence[_File], year: int) -> list[Record]:
    """They have the same header. Nothing comes of them if one is not as regular as it looked."""
    try:
        names = next(csv.reader([files[0].header.decode(errors="replace")], strict=True))
        first_rows = csv.reader((file.first_row.decode() for file in files), strict=True)
        records = [_record_of(dict(zip(names, row, strict=True))) for row in first_rows]
        rows = _read_csv(files, names)
        dates = rows.DATE.array
        day = np.array([_day_of(year, str(date)) for date in dates.categories])[dates.codes]
        row_counts = [file.row_count for file in files]
        stations = np.array([record.identifier for record in records], "S12").repeat(row_counts)
        if (day == OTHER_YEAR).any() or not np.array_equal(rows.STATION.to_numpy("S12"), stations):
            return []
    except (ValueError, KeyError, OverflowError, csv.Error):
        return []
    depth_in, temperature_f = rows.SNDP.to_numpy(), rows.TEMP.to_numpy()
    for record, stop, count in zip(records, accumulate(row_counts), row_counts, strict=True):
        own = slice(stop - count, stop)
        _put(record, day[own], depth_in[own], temperature_f[own])
    return records


def _read_csv(files: Sequence[_File], names: list[str]) -> pd.DataFrame:
    body = b"".join(memoryview(file.content)[len(file.header) :] for file in files)
    types = {names[-1]: "S1", "STATION": "S12", "DATE": "category", "SNDP": float, "TEMP": float}
    rows = pd.read_csv(
        io.BytesIO(body),
        names=names,
        usecols=list(types),
        index_col=False,
        dtype=types,
        na_filter=False,
    )
    if (rows[names[-1]].to_numpy("S1") == b"").any():
        raise ValueError("pandas has filled up a row that has lost a field")
    return rows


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
        _put(records[identifier], *map(np.array, zip(*own, strict=True)))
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
