"""GHCN-Daily's rows in whatever form they come, as the lines of NOAA's yearly CSV files."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path

from snowrecord.errors import SnowrecordError
from snowrecord.packed import MAX_BUNDLE_BYTES, MB, ZIP, open_unpacked, too_large
from snowrecord.settings.stations import TableFormat
from snowrecord.tables import spellings
from snowrecord.tables.headers import listed, simplified
from snowrecord.tables.reader import SEPARATORS
from snowrecord.tables.text import cleaned, read_lines

DLY_LINE_LENGTH = 269
BLOCK_BYTES, BLOCK_LINES = 4 * MB, 100_000
STATION = r"[A-Z]{2}[\w-]{9}"
DLY_START = re.compile(rf"{STATION}\d{{6}}\w{{4}}")
HEADER = "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME"
AS_PUBLISHED = re.compile(
    rf"({HEADER}\r?\n)?({STATION},\d{{8}},[A-Z\d]{{4}},-?\d+(,\w*){{4}}\r?\n)+".encode()
)
WIDE_HEADER = re.compile(rb"(?m)^(?!.*ELEMENT)(?=.*\bSTATION\b).*\bDATE\b")
# In the order of NOAA's columns.
FIELDS = (
    listed("id station station_id"),
    listed("date"),
    listed("element datatype"),
    listed("data_value value"),
    listed("m_flag mflag measurement_flag"),
    listed("q_flag qflag quality_flag"),
)


def is_wide(path: Path) -> bool:
    """Whether it has a column for each element, and so is read as a table."""
    with open_unpacked(path) as stream:
        start = stream.read(4096).replace(b"\0", b"").upper()
    return start.startswith(ZIP) or bool(WIDE_HEADER.search(start))


def blocks_of(path: Path, year: int, form: TableFormat) -> Iterator[bytes]:
    """Whole lines of `station,YYYYMMDD,element,value,flag,flag,,`. Damage is a ValueError."""
    with open_unpacked(path) as stream:
        start = stream.read(4096)
        if AS_PUBLISHED.fullmatch(start[: start.rfind(b"\n") + 1]):
            start = re.sub(rb"^ID,.*\n", b"", start)
            while block := b"".join([start, stream.read(BLOCK_BYTES), stream.readline(MB)]):
                if stream.tell() > MAX_BUNDLE_BYTES:
                    raise too_large(path, MAX_BUNDLE_BYTES)
                yield block
                start = b""
            return

    lines = filter(str.strip, read_lines(path, form.encoding))
    first = list(islice(lines, 100))
    is_dly = first and DLY_START.match(first[0])
    rows = (
        _from_dly(chain(first, lines), year) if is_dly else _saved_again(first, lines, path, form)
    )
    while block := "".join(islice(rows, BLOCK_LINES)).encode():
        yield block


def _from_dly(lines: Iterator[str], year: int) -> Iterator[str]:
    for line in (line.rstrip("\n") for line in lines):
        # Editors trim the blank flags at the end of a line.
        if not DLY_LINE_LENGTH - 3 <= len(line) <= DLY_LINE_LENGTH:
            raise ValueError(f"a line has {len(line)} characters, not {DLY_LINE_LENGTH}")
        for day, at in (
            enumerate(range(21, DLY_LINE_LENGTH, 8), 1) if line[11:15] == str(year) else ()
        ):
            if (value := int(line[at : at + 5])) != -9999:
                flags = f"{line[at + 5 : at + 6]},{line[at + 6 : at + 7]}"
                yield f"{line[:11]},{line[11:17]}{day:02},{line[17:21]},{value},{flags},,\n"


def _saved_again(
    first: list[str], rest: Iterator[str], path: Path, form: TableFormat
) -> Iterator[str]:
    """By a spreadsheet, R or pandas: with any separator, quotation marks, header or dates."""
    found = [number for number, line in enumerate(first) if re.search(STATION, line)]
    separator = max(SEPARATORS[:-1], key=first[found[0]].count) if found else ","
    rows = (
        [cleaned(cell) for cell in row]
        for row in csv.reader(chain(first, rest), delimiter=separator)
    )
    start = list(islice(rows, BLOCK_LINES))
    reports = [n for n, row in enumerate(start) if any(re.fullmatch(STATION, cell) for cell in row)]
    if not reports:
        if sum(line.count(mark) for line in first for mark in SEPARATORS[:-1]) < 2 * max(
            len(first), 2
        ):
            raise ValueError("it does not begin like one")
        raise SnowrecordError(
            f"{path} is a table, but has no station of GHCN-Daily. Give it format: table."
        )
    header, example = start[reports[0] - 1] if reports[0] else [], start[reports[0]]
    positions = _positions(header, example)
    decimal = form.decimal or ("." if separator == "," else None)
    day_first = form.day_first
    if day_first is None:
        day_first = spellings.day_comes_first(start[n][positions[1]] for n in reports[:-1])

    @lru_cache(maxsize=2**16)
    def as_digits(text: str) -> str:
        if re.fullmatch(r"\d\.\d{7}[eE]\+0?7", text):  # a spreadsheet took it for a number
            text = f"{float(text):.0f}"
        return f"{spellings.parse_date(text, day_first, form.date_format):%Y%m%d}"

    for row in chain(start[reports[0] :], rows):
        if not any(row) or row == header:
            continue
        if len(row) < max(4, *(p + 1 for p in positions[:4])):
            raise ValueError("a line is cut short")
        station, day, element, value, *flags = (
            row[p] if 0 <= p < len(row) else "" for p in positions
        )
        flags = ["" if flag.casefold() in ("na", "nan") else flag[:1] for flag in flags]
        if value.casefold() in spellings.MISSING:
            continue
        try:
            number, digits = spellings.parse_number(value, decimal), as_digits(day)
        except spellings.SpellingError as error:
            raise SnowrecordError(
                f"{path}: a field in the row of {station} and {day} {error}."
            ) from None
        yield f"{station},{digits},{element.upper()},{number:.0f},{','.join(flags)},,\n"


def _positions(header: list[str], row: list[str]) -> list[int]:
    """Of the `FIELDS` in a row; -1 for one that is left out. Without names, NOAA's order holds."""
    # R leaves its row names out of the header.
    names = [""] * (len(row) - len(header)) + list(map(simplified, header))
    named = [next((i for i, name in enumerate(names) if name in own), -1) for own in FIELDS]
    if min(named[:4]) >= 0:
        return named
    station = next(i for i, cell in enumerate(row) if re.fullmatch(STATION, cell))
    return list(range(station, station + len(FIELDS)))
