"""Exports of RIHMI-WDC's daily snow depths and snow courses.

A missing value is blanks and the separator may be a space, so fields are cut by position.
"""

import re
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

import numpy as np

from snowrecord.archives.stations.records import (
    DEPTH_MM,
    SWE_MM,
    Record,
    Records,
    day_index,
    wmo_alias,
)
from snowrecord.errors import DamagedFileError
from snowrecord.packed import members
from snowrecord.stations.table import TRACE_MM
from snowrecord.tables.text import decode

ENCODING = "cp1251"
DAILY = {
    "index": 5,
    "year": 4,
    "month": 2,
    "day": 2,
    "depth": 4,
    "cover": 2,
    "q1": 1,
    "q2": 1,
    "q3": 1,
}
COURSE = {"index": 5, "year": 4, "month": 2, "route": 2, "day": 2} | {
    f"cover{n}": 2 for n in range(3)
}
COURSE |= {
    "depth": 4,
    "max": 4,
    "min": 4,
    "density": 4,
    "crust": 3,
    "slush": 3,
    "water": 2,
    "swe": 4,
}
COURSE |= {"total": 4, "bedding": 2, "type": 2}
# How the field list of an export begins the names that we need.
RUSSIAN = {
    "индекс вмо": "index",
    "синоптический индекс": "index",
    "год": "year",
    "месяц": "month",
    "день": "day",
    "тип маршрута": "route",
    "высота снежного": "depth",
    "средняя высота": "depth",
    "запас воды в снеге": "swe",
    "дополнительная информация о высоте": "q1",
    "признак качества": "q2",
}
# Q1 overrules the depth: no snow, none at the stake, under half a centimetre, rejected.
DEPTH_MM_BY_Q1 = {"1": 0, "2": 0, "3": TRACE_MM, "9": np.nan}


def read_rihmi(path: Path, year: int) -> Iterator[Record]:
    """The year's records, without positions. A course is named for its station and route."""
    files = dict(members(path))
    if len(files) == 1:  # an unpacked export has its field list beside it
        files |= {
            str(other): other.read_bytes() for other in sorted(path.parent.glob("fld*.txt"))[:1]
        }
    texts = {name: decode(content, name, ENCODING) for name, content in files.items()}
    kind = {name: re.split(r"[:/]", name)[-1] for name in texts}
    fields = next(
        (_field_widths(text) for name, text in texts.items() if kind[name].startswith("fld")), None
    )
    records = Records()
    for name, text in texts.items():
        if not kind[name].startswith(("fld", "statlist")):
            try:
                _read_lines(
                    [line for line in text.split("\n") if line.strip()], fields, year, records
                )
            except (ValueError, KeyError, OverflowError) as error:
                raise DamagedFileError(
                    name, f"it is not a whole RIHMI export with its fld file ({str(error)[:80]})"
                ) from None
    yield from records.values()


def _field_widths(text: str) -> dict[str, int]:
    """For an export of only the columns that its user ticked."""
    widths = {}
    for number, (width, title) in enumerate(
        re.findall(r"(?m)^ *\d+ +\d+ +(\d{1,2})(?:,\d+)? +(.+)$", text.lower())
    ):
        name = next(
            (ours for start, ours in RUSSIAN.items() if title.startswith(start)), str(number)
        )
        widths[name] = (
            2 if title.startswith("характер") else int(width)
        )  # listed as 1, printed as 2
    return widths


def _read_lines(
    lines: list[str], fields: dict[str, int] | None, year: int, records: Records
) -> None:
    fields = fields or (COURSE if max(map(len, lines)) > 40 else DAILY)
    starts = [0, *accumulate(width + 1 for width in fields.values())]
    cuts = {
        name: slice(start, start + width)
        for (name, width), start in zip(fields.items(), starts, strict=False)
    }
    for line in lines:
        if not cuts["depth"].stop <= len(line) < starts[-1] + 1 or line[starts[1] - 1] not in " ;":
            raise ValueError(f"a line has {len(line)} characters, not {starts[-1] - 1}")
        if int(line[cuts["year"]]) != year:
            continue
        row = {name: line[cut].strip() for name, cut in cuts.items()}
        record = records[row["index"] + (f"_{row['route']}" if "route" in row else "")]
        record.alias = "" if "route" in row else wmo_alias(row["index"])
        day = day_index(row["year"], row["month"], row["day"])
        depth_mm = DEPTH_MM_BY_Q1.get(row.get("q1", ""), 10 * _amount(row["depth"]))
        record.put(DEPTH_MM, day, np.nan if row.get("q2") == "1" else depth_mm)
        # Q1 is 9 also where nothing was observed.
        if row.get("q2") == "1" or (row.get("q1") == "9" and _amount(row["depth"]) >= 0):
            record.reject_depth(day)
        record.put(SWE_MM, day, _amount(row.get("swe", "")))


def _amount(text: str) -> float:
    return np.nan if text in ("", "9999") else int(text)
