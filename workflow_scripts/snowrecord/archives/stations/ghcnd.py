"""NOAA's GHCN-Daily: `.dly` files, and the CSV files with a row for each element."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.archives.packed import MAX_BUNDLE_BYTES, MB, ZIP, open_unpacked, too_large
from snowrecord.archives.stations.records import (
    DEPTH_MM,
    SWE_MM,
    TEMPERATURE_C,
    TRACE_MM,
    Record,
    Records,
    day_index,
    wmo_alias,
)
from snowrecord.errors import DamagedFileError, SnowrecordError

# Where each element goes, and the size of its unit.
ELEMENTS = {b"SNWD": (DEPTH_MM, 1), b"WESD": (SWE_MM, 0.1), b"TAVG": (TEMPERATURE_C, 0.1)}
EXTREMES = (b"TMAX", b"TMIN")
WANTED = b"|".join([*ELEMENTS, *EXTREMES])
MISSING = -9999
DLY_LINE_LENGTH = 269
DLY_START = re.compile(rb"[A-Z]{2}[\w-]{9}\d{6}\w{4}")
CSV_START = re.compile(rb"(ID,|[A-Z]{2}[\w-]{9},\d{8},)")
CSV_LINE = re.compile(rb"ID,|[\w-]{11},\d{8},[A-Z\d*]{4},")
SAMPLED_BYTES = 20_000
WIDE_HEADER = re.compile(rb"(?m)^(?!.*ELEMENT)(?=.*\bSTATION\b).*\bDATE\b")

Report = tuple[bytes, int, bytes, int, bytes, bytes]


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
    records = Records()
    extremes: dict[str, np.ndarray] = {}
    try:
        for station, day, element, value, measurement_flag, quality_flag in _reports(path, year):
            if value == MISSING:
                continue
            if quality_flag.strip():
                if element == b"SNWD":
                    records[station.decode()].reject_depth(day)
                continue
            record = records[station.decode()]
            if element in EXTREMES:
                if record.identifier not in extremes:
                    extremes[record.identifier] = np.full((2, 366), np.nan, np.float32)
                extremes[record.identifier][EXTREMES.index(element), day] = value / 10
                record.reported[day] = True
            else:
                slot, unit = ELEMENTS[element]
                trace = slot == DEPTH_MM and measurement_flag == b"T" and not value
                record.put(slot, day, TRACE_MM if trace else value * unit)
    except SnowrecordError:
        raise
    except (ValueError, OverflowError) as error:
        raise DamagedFileError(
            path, f"it is not a whole GHCN-Daily file ({str(error)[:80]})"
        ) from None
    for identifier, record in records.items():
        if identifier in extremes:
            mean_c = record.values[TEMPERATURE_C]
            np.copyto(mean_c, extremes[identifier].mean(axis=0), where=np.isnan(mean_c))
        record.alias = ghcn_alias(identifier)
        yield record


def _reports(path: Path, year: int) -> Iterator[Report]:
    """A yearly file has tens of millions of lines, so it is searched in blocks."""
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
            yield from parse(block, b"%d" % year)
        if parse is None:
            raise ValueError("it does not begin like one")


def _dly(block: bytes, year: bytes) -> Iterator[Report]:
    for line in block.split(b"\n"):
        # Editors trim the blank flags at the end of a line.
        if line.strip() and not DLY_LINE_LENGTH - 3 <= len(line) <= DLY_LINE_LENGTH:
            raise ValueError(f"a line has {len(line)} characters, not {DLY_LINE_LENGTH}")
        if line[11:15] == year and (line[17:21] in ELEMENTS or line[17:21] in EXTREMES):
            for day, at in enumerate(range(21, DLY_LINE_LENGTH, 8), 1):
                if (value := int(line[at : at + 5])) != MISSING:
                    yield (
                        line[:11],
                        day_index(year, line[15:17], str(day)),
                        line[17:21],
                        value,
                        line[at + 5 : at + 6],
                        line[at + 6 : at + 7],
                    )


def _csv(block: bytes, year: bytes) -> Iterator[Report]:
    if block.rstrip().rpartition(b"\n")[2].count(b",") < 7 and block.strip():
        raise ValueError("a line is cut short")
    # The search below would pass over a file that a spreadsheet has respelled.
    for line in block[:SAMPLED_BYTES].split(b"\n")[:-1]:
        if line.strip(b" ,") and not CSV_LINE.match(line):
            raise ValueError(f"a line begins {line[:30].decode(errors='replace')!r}")
    for found in re.finditer(
        rb"\n([\w-]{11}),%b(\d\d)(\d\d),(%b),([^\n]*)" % (year, WANTED), b"\n" + block
    ):
        station, month, day, element, rest = found.groups()
        value, measurement_flag, quality_flag, *_ = rest.split(b",")
        yield (
            station,
            day_index(year, month, day),
            element,
            int(value),
            measurement_flag,
            quality_flag,
        )
