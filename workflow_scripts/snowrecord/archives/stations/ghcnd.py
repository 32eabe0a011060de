"""NOAA's GHCN-Daily: `.dly` files, and the CSV files with a row for each element."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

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
from snowrecord.packed import MAX_BUNDLE_BYTES, MB, ZIP, open_unpacked, too_large
from snowrecord.stations.table import TRACE_MM

# The elements that are read, with how many of their units make a millimetre or a degree.
COLUMNS = {b"SNWD": 1, b"WESD": 10, b"TAVG": 10, b"TMAX": 10, b"TMIN": 10, b"SNOW": 1}
# A further column, of the depths that failed a check.
FLAGGED = len(COLUMNS)
MISSING = -9999
DLY_LINE_LENGTH = 269
DLY_START = re.compile(rb"[A-Z]{2}[\w-]{9}\d{6}\w{4}")
CSV_START = re.compile(rb"(ID,|[A-Z]{2}[\w-]{9},\d{8},)")
WIDE_HEADER = re.compile(rb"(?m)^(?!.*ELEMENT)(?=.*\bSTATION\b).*\bDATE\b")

# In a CSV file, all that comes before the value has a fixed width.
COMMAS = ("first_comma", "second_comma", "third_comma")
CSV_LINE = np.dtype(
    [
        ("station", "S11"),
        ("first_comma", "S1"),
        ("year", "S4"),
        ("month_and_day", "S4"),
        ("second_comma", "S1"),
        ("element", "S4"),
        ("third_comma", "S1"),
        ("value_and_flags", "S22"),
    ]
)
REPORT = np.dtype(
    [
        ("station", "S11"),
        ("day", "i2"),
        ("element", "S4"),
        ("value", "i8"),
        ("measurement_flag", "S1"),
        ("quality_flag", "S1"),
    ]
)


def is_wide(path: Path) -> bool:
    """Whether it has a column for each element, and so is read as a table."""
    with open_unpacked(path) as stream:
        start = stream.read(4096).replace(b"\0", b"").upper()
    return start.startswith(ZIP) or bool(WIDE_HEADER.search(start))


def ghcn_alias(identifier: str) -> str:
    """The WMO index or WBAN number that an identifier holds, if any."""
    number = identifier[6:]
    return {"M": wmo_alias(number), "W": f"WBAN {number}"}.get(identifier[2:3], "")


def read_ghcnd(path: Path, year: int) -> Iterator[Record]:
    """The year's records, without positions. Values that failed a check are left missing."""
    rows: dict[bytes, int] = {}
    try:
        blocks = [_entries(reports, rows) for reports in _reports(path, year)]
    except SnowrecordError:
        raise
    except (ValueError, OverflowError) as error:
        raise DamagedFileError(
            path, f"it is not a whole GHCN-Daily file ({str(error)[:80]})"
        ) from None

    table = np.full((len(rows), FLAGGED + 1, 366), np.nan, np.float32)
    while blocks:
        where, values = blocks.pop(0)
        table.put(where, values)
    for station, row in rows.items():
        yield _record(station.decode(), table[row])


def _entries(reports: Array, rows: dict[bytes, int]) -> tuple[Array, Array]:
    """Places in a flattened (station, column, day) table, and their values. Adds to `rows`."""
    failed = np.strings.strip(reports["quality_flag"]) != b""
    used = (reports["value"] != MISSING) & (~failed | (reports["element"] == b"SNWD"))
    used &= reports["measurement_flag"] != b"P"  # missing, and presumed zero
    used &= (reports["element"] != b"SNOW") | (reports["value"] > 0)
    reports, failed = reports[used], failed[used]

    is_element = [reports["element"] == element for element in COLUMNS]
    column = np.where(failed, FLAGGED, np.select(is_element, range(len(COLUMNS))))
    values = reports["value"] / np.select(is_element, list(COLUMNS.values()))
    trace = (reports["element"] == b"SNWD") & (reports["measurement_flag"] == b"T") & (values == 0)
    values[trace] = TRACE_MM
    row = [rows.setdefault(station, len(rows)) for station in reports["station"].tolist()]
    where = (np.array(row, int) * (FLAGGED + 1) + column) * 366 + reports["day"]
    return where, values.astype(np.float32)


def _record(identifier: str, columns: Array) -> Record:
    """From a station's (column, day) part of the table."""
    depth_mm, swe_mm, mean_c, highest_c, lowest_c, snowfall_mm, flagged = columns
    record = Record(identifier, alias=ghcn_alias(identifier))
    record.values[DEPTH_MM] = depth_mm
    record.values[SWE_MM] = swe_mm
    record.values[TEMPERATURE_C] = np.where(np.isnan(mean_c), (highest_c + lowest_c) / 2, mean_c)
    record.values[SNOWFALL_MM] = snowfall_mm
    record.reported[:] = np.isfinite([depth_mm, swe_mm, mean_c, highest_c, lowest_c]).any(axis=0)
    record.reject_depth(np.isfinite(flagged))
    return record


def _reports(path: Path, year: int) -> Iterator[Array]:
    """Blocks of `REPORT`, since a yearly file has tens of millions of lines."""
    with open_unpacked(path) as stream:
        parse = None
        while block := (stream.read(8 * MB) + stream.readline(MB)):
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if stream.tell() > MAX_BUNDLE_BYTES:
                raise too_large(path, MAX_BUNDLE_BYTES)
            if parse is None:
                block = block.removeprefix(b"\xef\xbb\xbf")
                parse = _dly if DLY_START.match(block) else _csv if CSV_START.match(block) else None
            if parse is None:
                break
            yield parse(block, year)
        if parse is None:
            raise ValueError("it does not begin like one")


def _dly(block: bytes, year: int) -> Array:
    reports = []
    for line in block.split(b"\n"):
        # Editors trim the blank flags at the end of a line.
        if line.strip() and not DLY_LINE_LENGTH - 3 <= len(line) <= DLY_LINE_LENGTH:
            raise ValueError(f"a line has {len(line)} characters, not {DLY_LINE_LENGTH}")
        if line[11:15] == b"%d" % year and line[17:21] in COLUMNS:
            for day, at in enumerate(range(21, DLY_LINE_LENGTH, 8), 1):
                if (value := int(line[at : at + 5])) != MISSING:
                    flags = line[at + 5 : at + 6], line[at + 6 : at + 7]
                    when = day_index(year, line[15:17], day)
                    reports.append((line[:11], when, line[17:21], value, *flags))
    return np.array(reports, REPORT)


def _csv(block: bytes, year: int) -> Array:
    if block.rstrip().rpartition(b"\n")[2].count(b",") < 7 and block.strip():
        raise ValueError("a line is cut short")
    texts = np.array(block.split(b"\n"), f"S{CSV_LINE.itemsize}")
    lines = texts.view(CSV_LINE)
    has_commas = np.all([lines[name] == b"," for name in COMMAS], axis=0)
    regular = has_commas & np.strings.isdigit(lines["year"])
    for text in texts[~regular].tolist():
        if text.strip(b" ,") and not text.startswith(b"ID,"):
            raise ValueError(f"a line begins {text[:30].decode(errors='replace')!r}")

    lines = lines[(lines["year"] == b"%d" % year) & np.isin(lines["element"], list(COLUMNS))]
    reports = np.empty(len(lines), REPORT)
    if not len(lines):
        return reports
    reports["station"], reports["element"] = lines["station"], lines["element"]
    dates, date_of_line = np.unique(lines["month_and_day"].astype(int), return_inverse=True)
    days = np.array([day_index(year, *divmod(date, 100)) for date in dates.tolist()])
    reports["day"] = days[date_of_line]
    value, _, flags = np.strings.partition(lines["value_and_flags"], b",")
    reports["value"] = value.astype(int)
    reports["measurement_flag"], comma, flags = np.strings.partition(flags, b",")
    reports["quality_flag"] = np.strings.partition(flags, b",")[0]
    if (comma != b",").any():
        raise ValueError("a line is cut short")
    return reports
