"""A user's table of the daily gross primary production (GPP) at flux towers."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.archives.folders import files_under
from snowrecord.archives.references import flux_towers
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.settings.trends import Recovery
from snowrecord.tables.headers import LONG_FORM, POSITION, POSITION_KINDS, WHEN
from snowrecord.tables.reader import read_user_table
from snowrecord.tables.values import (
    Reading,
    no_unit,
    unit_of,
)

ALIASES = {
    "site": flux_towers.ALIASES["site"],
    **WHEN,
    **POSITION,
    "gpp": ("gpp", "uptake"),
    **LONG_FORM,
}
# Partitioning the net flux gives small negative values in winter.
POSSIBLE_G_M2_DAY = (-20, 60)


def flux_files(settings: Recovery) -> list[Path]:
    """The one file that the settings name, or the tables in their folder."""
    named = [p for p in files_under(settings.path) if p == settings.path or ".csv" in p.suffixes]
    return [path for path in named if path != settings.site_list]


def read_daily_flux(settings: Recovery) -> pd.DataFrame:
    """A row for each `site` and `date`, with `latitude`, `longitude` and `gpp_g_m2_day`."""
    if not (paths := flux_files(settings)):
        raise SnowrecordError(f"{settings.path} holds no .csv files. Check recovery.path.")
    return pd.concat([_flux_in(path, settings) for path in paths], ignore_index=True)


def _flux_in(path: Path, settings: Recovery) -> pd.DataFrame:
    table = read_user_table(path, ALIASES, {"gpp": "carbon", **POSITION_KINDS}, settings)
    if not len(table):
        raise SnowrecordError(f"{path} has a header but no rows. Give a row for each site and day.")
    reading = Reading(table)
    site, latitude, longitude = flux_towers.sites_of(reading, settings)
    if (wrong := site == "").any():
        raise table.fault(wrong, "the site is empty. Name it in every row")
    keys = {"site": site, "date": reading.dates()[:]}
    gpp = reading.daily(keys, _gpp_g_m2_day(reading)).rename("gpp_g_m2_day")
    logging.getLogger("snowrecord").info("%s: %s.", path, reading.account())

    days = pd.DataFrame(keys | {"latitude": latitude, "longitude": longitude})
    flux = days.drop_duplicates(list(keys)).join(gpp, on=list(keys))
    lowest, highest = POSSIBLE_G_M2_DAY
    if (wrong := ~flux.gpp_g_m2_day.fillna(0).between(lowest, highest)).any():
        raise table.fault(
            np.isin(days.index, flux.index[wrong]),
            f"the flux under {table.column('gpp').header!r} is impossible. Check the unit, and "
            "leave the field empty if nothing was measured",
        )
    return flux


def _gpp_g_m2_day(reading: Reading) -> Array:
    table = reading.table
    if (unit := unit_of(table, "gpp")) is None:
        header = table.column("gpp").header
        remedy = (
            f"Set columns to {{gpp_g_m2_day: {header}}} if it is in grams of carbon a day, or to "
            f"{{gpp_umol_m2_s: {header}}} for CO2."
        )
        raise no_unit(table, "gpp", remedy)
    return reading.amounts("gpp", unit)[:]
