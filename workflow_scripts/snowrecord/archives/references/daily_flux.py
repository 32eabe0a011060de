"""A user's table of the daily gross primary production (GPP) at flux towers."""

import re

import numpy as np
import pandas as pd

from snowrecord.archives.references import flux_towers
from snowrecord.archives.stations import layouts
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.settings.trends import Recovery
from snowrecord.tables.headers import POSITION, simplified
from snowrecord.tables.table import DATE_PARTS, Table

ALIASES = {
    "site": flux_towers.ALIASES["site"],
    **{name: layouts.ALIASES[name] for name in ("date", "time", *DATE_PARTS)},
    **POSITION,
    "gpp": ("gpp", "uptake"),
}
# Grams of carbon per m² and day in each unit, which is spelled without spaces or signs.
G_M2_DAY_PER_UNIT = {
    r"(?<![km])gc?(?:per)?m2(?:per)?d(?:ay)?1?$": 1,
    r"[uμ]mol(?:co2)?(?:per)?m2(?:per)?s1?$": 12.011e-6 * 86_400,
}
# Partitioning the net flux gives small negative values in winter.
POSSIBLE_G_M2_DAY = (-20, 60)


def read_daily_flux(settings: Recovery) -> pd.DataFrame:
    """A row for each `site` and `date`, with `latitude`, `longitude` and `gpp_g_m2_day`."""
    table = Table(settings.path, ALIASES, ("gpp", *POSITION), settings)
    if not len(table):
        raise SnowrecordError(
            f"{settings.path} has a header but no rows. Give a row for each site and day."
        )
    flux = pd.DataFrame(
        {
            "site": table.texts("site")[:],
            "date": pd.to_datetime(table.dates()[:]),
            "latitude": table.degrees("latitude", 90)[:],
            "longitude": table.degrees("longitude", 360)[:],
            "gpp_g_m2_day": _gpp_g_m2_day(table),
        }
    )
    if (wrong := flux["site"] == "").any():
        raise table.fault(wrong.to_numpy(), "the site is empty. Name it in every row")
    repeated = flux.duplicated(["site", "date"])
    if (wrong := repeated & ~flux.duplicated(["site", "date", "gpp_g_m2_day"])).any():
        raise table.fault(
            wrong.to_numpy(), "this site and day come again with another flux. Give one row a day"
        )
    return flux[~repeated]


def _gpp_g_m2_day(table: Table) -> Array:
    column = table.column("gpp")
    words = (column.unit or simplified(column.header)).replace("_", "")
    factors = [factor for unit, factor in G_M2_DAY_PER_UNIT.items() if re.search(unit, words)]
    if not factors:
        raise SnowrecordError(
            f"{table.path}: the column {column.header!r} names no known unit. Head it "
            "gpp_g_m2_day for grams of carbon, or gpp_umol_m2_s for a daily mean of CO2."
        )
    gpp_g_m2_day = factors[0] * table.numbers("gpp")[:]
    lowest, highest = POSSIBLE_G_M2_DAY
    if (wrong := np.less(gpp_g_m2_day, lowest) | np.greater(gpp_g_m2_day, highest)).any():
        raise table.fault(
            wrong,
            f"the flux under {column.header!r} is impossible. Check the unit, and leave the field "
            "empty if nothing was measured",
        )
    return gpp_g_m2_day
