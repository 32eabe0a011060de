"""The heights of stations, which tell a summit from its valley."""

import re

import numpy as np

from snowrecord.tables.coded import Coded
from snowrecord.tables.table import Table

HEADERS = ("elevation", "altitude", "elev", "stationshoehe", "stationshöhe")
FEET = re.compile(r"\b(ft|feet|foot)\b")
M_PER_FOOT = 0.3048
# Lists write -999.9 and the like for an unknown height.
PLAUSIBLE_M = (-450, 6500)


def plausible_m(text: str) -> float:
    """The metres in a provider's own field; missing unless it is a height on Earth."""
    try:
        return _if_plausible(float(text))
    except ValueError:
        return np.nan


def elevations_m(table: Table) -> Coded:
    """For each row; in metres unless the header says feet. One that cannot be read is missing."""
    if len(columns := table.candidates.get("elevation", [])) != 1:
        return Coded.constant(np.nan, len(table))
    to_metres = M_PER_FOOT if FEET.search(columns[0].header.lower().replace("_", " ")) else 1

    def metres(text: str) -> float:
        try:
            return _if_plausible(to_metres * table.number(text))
        except ValueError:
            return np.nan

    return table.parsed("elevation", metres)


def _if_plausible(metres: float) -> float:
    return metres if PLAUSIBLE_M[0] <= metres <= PLAUSIBLE_M[1] else np.nan
