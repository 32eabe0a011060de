"""NOAA's Global Surface Summary of the Day: fixed width or CSV, loose or in yearly tar files."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.archives.packed import members
from snowrecord.archives.stations.records import (
    DEPTH_MM,
    TEMPERATURE_C,
    Record,
    Records,
    day_index,
    wmo_alias,
)
from snowrecord.archives.text import decode
from snowrecord.errors import DamagedFileError

# 999.9 is written both for bare ground and for no report, so it can only be taken for missing.
NO_DEPTH_IN, NO_TEMPERATURE_F = 999.9, 9999.9
MM_PER_INCH = 25.4
LINE_LENGTH = 138


def read_gsod(path: Path, year: int) -> Iterator[Record]:
    for name, content in members(path):
        lines = [line for line in decode(content, name).split("\n") if line.strip()]
        records = Records()
        try:
            rows = _csv_rows(lines, records) if lines and "," in lines[0] else _fixed_rows(lines)
            for identifier, (row_year, month, day), depth_in, temperature_f in rows:
                if int(row_year) == year:
                    record, index = records[identifier], day_index(row_year, month, day)
                    record.put(DEPTH_MM, index, _known(depth_in, NO_DEPTH_IN) * MM_PER_INCH)
                    record.put(
                        TEMPERATURE_C, index, (_known(temperature_f, NO_TEMPERATURE_F) - 32) / 1.8
                    )
        except (ValueError, csv.Error) as error:
            raise DamagedFileError(
                name, f"it is not a whole GSOD file ({str(error)[:80]})"
            ) from None
        for record in records.values():
            usaf, wban = record.identifier[:6], record.identifier[6:]
            record.alias = (
                wmo_alias(usaf[:5])
                if usaf.endswith("0")
                else f"WBAN {wban}"
                if wban != "99999"
                else ""
            )
            yield record


def _known(text: str, missing: float) -> float:
    value = float(text)
    return np.nan if value == missing or abs(value) > 1e5 else value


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
                identifier, row[name], float(row[latitude] or "nan"), float(row[longitude] or "nan")
            )
        yield identifier, row[day].split("-"), row[depth], row[temperature]
