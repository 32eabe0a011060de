"""NOAA's GHCN-Daily: `.dly` files, and the CSV files with a row for each element."""

import csv
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.archives.stations.fields import Lines
from snowrecord.archives.stations.ghcnd_forms import HEADER, blocks_of
from snowrecord.archives.stations.records import (
    DEPTH_MM,
    SNOWFALL_MM,
    SWE_MM,
    TEMPERATURE_C,
    Record,
    day_index,
    wmo_alias,
)
from snowrecord.arrays import Array
from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.settings.stations import TableFormat
from snowrecord.stations.table import TRACE_MM

# The elements that are read, with how many of their units make a millimetre or a degree.
ELEMENTS = {"SNWD": 1, "WESD": 10, "TAVG": 10, "TMAX": 10, "TMIN": 10, "SNOW": 1}
COLUMN_OF = {element: column for column, element in enumerate(ELEMENTS)}
# A further column, of the depths that failed a check.
FLAGGED = len(ELEMENTS)
MISSING, UNUSED = -9999, -1
# All that comes before a line's value has a fixed width.
STATION_BYTES, DATE_AT, ELEMENT_AT, VALUE_AT = 11, 12, 20, 26
VALUE_AND_FLAGS_BYTES = 12


def ghcn_alias(identifier: str) -> str:
    """The WMO index or WBAN number that an identifier holds, if any."""
    number = identifier[6:]
    return {"M": wmo_alias(number), "W": f"WBAN {number}"}.get(identifier[2:3], "")


def read_ghcnd(path: Path, year: int, form: TableFormat) -> Iterator[Record]:
    """The year's records, without positions. Values that failed a check are left missing."""
    table = _Reports()
    try:
        for block in blocks_of(path, year, form):
            _enter(Lines(block), year, table)
    except SnowrecordError:
        raise
    except (ValueError, OverflowError, IndexError, csv.Error) as error:
        raise DamagedFileError(
            path, f"it is not a whole GHCN-Daily file ({str(error)[:80]})"
        ) from None
    for station, columns in zip(table.stations, table.values, strict=False):
        yield _record(station, columns)


class _Reports:
    """`values` is (station, column, day). It grows with the `stations`, which have these `keys`."""

    def __init__(self) -> None:
        self.stations: list[str] = []
        self.keys = pd.Index([], np.uint64)
        self.values = np.empty((0, FLAGGED + 1, 366), np.float32)

    def rows_of(self, lines: Lines, starts: Array) -> Array:
        keys = lines.keys(starts, STATION_BYTES)
        rows = self.keys.get_indexer(keys)
        if (new := rows < 0).any():
            stations, which = lines.distinct(starts[new], STATION_BYTES)
            rows[new] = len(self.stations) + which
            self.keys = self.keys.append(pd.Index(pd.unique(keys[new])))
            self.stations += [station.decode(errors="replace") for station in stations]
            known = len(self.values)
            self.values.resize(len(self.stations), FLAGGED + 1, 366, refcheck=False)
            self.values[known:] = np.nan
        return rows


def _enter(lines: Lines, year: int, table: _Reports) -> None:
    length = lines.ends - lines.starts
    if any(
        lines.text[start : start + VALUE_AT].partition(b"\n")[0].strip(b" ,\r")
        for start in lines.starts[length <= VALUE_AT].tolist()
    ):
        raise ValueError("a line is cut short")
    starts = lines.starts[length > VALUE_AT]
    if len(starts) and lines.text[starts[-1] :].count(b",") < 7:
        raise ValueError("a line is cut short")

    column = lines.parsed(starts, ELEMENT_AT, VALUE_AT - ELEMENT_AT, _column_of).astype(int)
    starts, column = starts[column != UNUSED], column[column != UNUSED]
    day = lines.parsed(starts, DATE_AT, ELEMENT_AT - DATE_AT, partial(_day_of, year)).astype(int)
    tails = lines.parsed(starts, VALUE_AT, VALUE_AND_FLAGS_BYTES, _value_of)
    number, is_trace, failed = tails.reshape(-1, 3).T
    is_depth = column == COLUMN_OF["SNWD"]
    values = number / np.array(list(ELEMENTS.values()))[column]
    values[is_depth & (is_trace == 1)] = TRACE_MM
    used = (day != UNUSED) & np.isfinite(values) & (is_depth | (failed == 0))
    used &= (column != COLUMN_OF["SNOW"]) | (values > 0)
    place = (np.where(failed, FLAGGED, column) * 366 + day)[used]
    rows = table.rows_of(lines, starts[used])
    table.values.put(rows * (FLAGGED + 1) * 366 + place, values[used])


def _column_of(between_commas: bytes) -> int:
    if between_commas[::5] != b",," and between_commas != HEADER[ELEMENT_AT:VALUE_AT].encode():
        raise ValueError
    return COLUMN_OF.get(between_commas[1:5].decode(errors="replace"), UNUSED)


@lru_cache(maxsize=2**16)
def _day_of(year: int, date: bytes) -> int:
    return day_index(year, date[4:6], int(date[6:])) if int(date[:4]) == year else UNUSED


@lru_cache(maxsize=2**18)
def _value_of(tail: bytes) -> tuple[float, bool, bool]:
    """The number or NaN, whether it is a trace, and whether it failed a check."""
    text, measurement, quality, *_ = tail.partition(b"\n")[0].split(b",")
    number = int(text)
    is_presumed = measurement == b"P"  # missing, and presumed zero
    value = np.nan if number == MISSING or is_presumed else number
    return value, measurement == b"T" and number == 0, bool(quality.strip())


def _record(identifier: str, columns: Array) -> Record:
    """From a station's (column, day) part of the table."""
    depth_mm, swe_mm, mean_c, highest_c, lowest_c, snowfall_mm, flagged = columns
    record = Record(identifier, alias=ghcn_alias(identifier))
    record.values[DEPTH_MM] = depth_mm
    record.values[SWE_MM] = swe_mm
    record.values[TEMPERATURE_C] = np.where(np.isnan(mean_c), (highest_c + lowest_c) / 2, mean_c)
    record.values[SNOWFALL_MM] = snowfall_mm
    record.reported[:] = np.isfinite(columns[: COLUMN_OF["SNOW"]]).any(axis=0)
    record.reject_depth(np.isfinite(flagged))
    return record
