"""A user's table of the day on which photosynthesis recovered at flux towers."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.settings.trends import Recovery
from snowrecord.tables.headers import POSITION
from snowrecord.tables.table import Table

ALIASES = {
    "site": ("site", "site_id", "station", "tower", "name"),
    "year": ("year",),
    **POSITION,
    "recovery_day": ("recovery_day", "recovery", "spring_recovery"),
    "uptake": ("uptake", "gpp"),
}


class Towers(NamedTuple):
    """One entry for each site and year. Positions are in degrees; day 1 is 1 January."""

    site: Array
    year: Array
    latitude: Array
    longitude: Array
    recovery_day: Array
    uptake_g_m2: Array


def read_towers(settings: Recovery) -> Towers:
    """A recovery day or an uptake that is not given is NaN."""
    table = Table(settings.path, ALIASES, ("uptake", *POSITION), settings)
    if not len(table):
        raise SnowrecordError(
            f"{settings.path} has a header but no rows. Give a row for each site and year."
        )
    # An uptake can be -99 g/m².
    table.missing_numbers = [code for code in table.missing_numbers if code <= -999]
    year, day = table.numbers("year")[:], table.numbers("recovery_day")[:]
    if (wrong := ~((year > 1900) & (year < 3000))).any():
        raise table.fault(wrong, "the year is missing or impossible. Write it with four digits")
    if (wrong := (day < 1) | (day > 366)).any():
        raise table.fault(wrong, "recovery_day is not a day of the year. Count from 1 on 1 January")
    uptake = table.numbers("uptake")[:] if "uptake" in table else np.full(len(table), np.nan)
    position = table.degrees("latitude", 90)[:], table.degrees("longitude", 360)[:]
    return Towers(table.texts("site")[:], year.astype(int), *position, day, uptake)
