"""INTAS-SCCONE: WMO index, year, month, day, depth in cm, cover and flag on each line."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.archives.stations.records import (
    DEPTH_MM,
    MELT_FLAG,
    Record,
    Records,
    day_index,
    wmo_alias,
)
from snowrecord.errors import DamagedFileError
from snowrecord.packed import members
from snowrecord.stations.table import TRACE_MM
from snowrecord.tables.text import decode

# 0 is a good depth. Then: melted for the summer, melted for a while, bare at the stake with snow
# nearby, under half a centimetre, rejected. RIHMI's present flags differ from these.
DEPTH_MM_BY_FLAG = {1: 0, 2: 0, 3: 0, 4: TRACE_MM, 9: np.nan}
NO_DEPTH_CM, REJECTED = 999, 9


def read_intas(path: Path, year: int) -> Iterator[Record]:
    """The year's records, with the melt flag and without positions."""
    records = Records()
    for name, content in members(path):
        rows = 0
        for number, line in enumerate(decode(content, name).split("\n"), 1):
            if not line.strip() or (not rows and re.search(r"[^\W\d]", line)):  # a title or header
                continue
            rows += 1
            try:
                index, row_year, month, day, depth_cm, _, flag = re.split(
                    r"\s*[;,]\s*|\s+", line.strip()
                )
                if int(row_year) == year:
                    _enter(
                        records[index.zfill(5)],
                        day_index(row_year, month, day),
                        int(depth_cm or NO_DEPTH_CM),
                        int(flag),
                    )
            except (ValueError, KeyError, OverflowError):
                raise DamagedFileError(
                    name, f"line {number} is not index, year, month, day, depth, cover and flag"
                ) from None
        if not rows:
            raise DamagedFileError(name, "it has no lines of numbers")
    yield from records.values()


def _enter(record: Record, day: int, depth_cm: int, flag: int) -> None:
    measured_mm = 10 * depth_cm if 0 <= depth_cm < NO_DEPTH_CM else np.nan
    record.alias = wmo_alias(record.identifier)
    record.put(DEPTH_MM, day, DEPTH_MM_BY_FLAG[flag] if flag else measured_mm)
    if flag == REJECTED and not np.isnan(measured_mm):
        record.reject_depth(day)
    record.put(MELT_FLAG, day, flag if flag <= 2 else np.nan)
