"""What every station reader yields: one record for each station, a year long."""

from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import day_of_year

ELEMENTS = DEPTH_MM, SWE_MM, TEMPERATURE_C, MELT_FLAG, SNOWFALL_MM = range(5)
# The share of a source's values that may be dropped without a warning.
A_FEW = 0.03


@dataclass
class Record:
    """`values` is (element, day): depth and SWE in mm, °C, the melt flag, and new snow in mm."""

    identifier: str
    name: str = ""
    latitude: float = np.nan
    longitude: float = np.nan
    alias: str = ""
    """What other sources know the station by, such as its WMO index."""
    elevation_m: float = np.nan
    values: Array = field(default_factory=lambda: np.full((len(ELEMENTS), 366), np.nan, np.float32))
    listed: Array = field(default_factory=lambda: np.zeros(366, bool))
    """Days with a row, of which `reported` are those with any value. Empty rows alone need it."""
    reported: Array = field(default_factory=lambda: np.zeros(366, bool))
    flagged: Array = field(default_factory=lambda: np.zeros(366, bool))
    """Days whose depth the source itself rejects, and which is therefore left missing."""

    def reject_depth(self, day: int | Array) -> None:
        """Mark days, counted from 0, on which a quality flag withholds the depth."""
        self.flagged[day] = True
        self.listed[day] = True

    def put(self, element: int, day: int | Array, value: float | Array) -> None:
        """Enter reports of days counted from 0."""
        self.values[element, day] = value
        self.reported[day] = True


class Records(dict[str, Record]):
    def __missing__(self, identifier: str) -> Record:
        return self.setdefault(identifier, Record(identifier))


@lru_cache(maxsize=4096)
def day_index(year: str | int, month: str | int, day: str | int) -> int:
    """From 0. Raises ValueError if there is no such day."""
    return day_of_year(date(int(year), int(month), int(day))) - 1


def wmo_alias(index: str) -> str:
    """The same text for one WMO index in every source."""
    return f"WMO {index.strip().zfill(5)}"
