"""A user's table of the day on which photosynthesis recovered at flux towers."""

import logging
import re
from typing import NamedTuple

import numpy as np

from snowrecord.archives.stations.catalogues import read_catalogue
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.settings.trends import Recovery
from snowrecord.tables.headers import POSITION, POSITION_KINDS
from snowrecord.tables.reader import read_user_table
from snowrecord.tables.spellings import MISSING_NUMBERS
from snowrecord.tables.values import (
    Reading,
)

FLUXNET_SITE = re.compile(r"(?<![^_])[A-Z]{2}-[A-Za-z0-9]{3}(?=[_.])")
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
    table = read_user_table(
        settings.path, ALIASES, {"uptake": "carbon", **POSITION_KINDS}, settings
    )
    if not len(table):
        raise SnowrecordError(
            f"{settings.path} has a header but no rows. Give a row for each site and year."
        )
    # An uptake can be -99 g/m².
    reading = Reading(table, usual_codes=[code for code in MISSING_NUMBERS if code <= -999])
    year, day = reading.numbers("year")[:], reading.numbers("recovery_day")[:]
    if (wrong := ~((year > 1900) & (year < 3000))).any():
        raise table.fault(wrong, "the year is missing or impossible. Write it with four digits")
    if (wrong := (day < 1) | (day > 366)).any():
        raise table.fault(wrong, "recovery_day is not a day of the year. Count from 1 on 1 January")
    uptake = reading.numbers("uptake")[:] if "uptake" in table else np.full(len(table), np.nan)
    site, latitude, longitude = sites_of(reading, settings)
    logging.getLogger("snowrecord").info("%s: %s.", settings.path, reading.account())
    return Towers(site, year.astype(int), latitude, longitude, day, uptake)


def sites_of(reading: Reading, settings: Recovery) -> tuple[Array, Array, Array]:
    """Each row's site, latitude and longitude: from its columns, or else from the settings."""
    table = reading.table
    if "site" in table:
        site = reading.texts("site")[:]
    else:  # the networks give a file to each site, and name it so
        in_name = FLUXNET_SITE.search(table.path.name)
        site = np.full(len(table), in_name[0] if in_name else table.path.stem, object)
    if "latitude" in table or "longitude" in table:
        return site, reading.degrees("latitude", 90)[:], reading.degrees("longitude", 360)[:]

    names, position = set(site), (settings.latitude, settings.longitude)
    places: dict[str, tuple[float | None, ...]]
    if settings.site_list:
        places = {n: p[1:3] for n, p in read_catalogue(settings.site_list, "table").items()}
    elif None not in position and len(names) == 1 and table.path == settings.path:
        places = dict.fromkeys(names, position)
    else:
        places = {}
    if unplaced := sorted(names - places.keys()):
        raise SnowrecordError(
            f"{table.path} has no position for the site {unplaced[0]}. Under recovery, give a "
            "site_list that has it or, for a single site, latitude and longitude."
        )
    latitude, longitude = np.array([places[name] for name in site], float).T
    return site, latitude, longitude
