"""The heights of stations, which tell a summit from its valley."""

import numpy as np

from snowrecord.tables.amounts import WITH_UNIT, amounts, unit_of
from snowrecord.tables.coded import Coded
from snowrecord.tables.headers import simplified
from snowrecord.tables.spellings import is_number
from snowrecord.tables.table import Table
from snowrecord.tables.units import Unit, meaning_of

# Lists write -999.9 and the like for an unknown height.
PLAUSIBLE_M = (-450, 6500)


def plausible_m(text: str) -> float:
    """The metres in a provider's own field; missing unless it is a height on Earth."""
    try:
        return _if_plausible(float(text))
    except ValueError:
        return np.nan


def elevations_m(table: Table) -> Coded:
    """For each row; in metres unless it says otherwise. One that cannot be read is missing."""
    has_one = len(table.candidates.get("elevation", [])) == 1
    unit = unit_of(table, "elevation", usual="m") if has_one else None
    if unit is None:
        return Coded.constant(np.nan, len(table))

    def metres(text: str) -> float:
        own: Unit | None = unit
        if not is_number(text) and (found := WITH_UNIT.fullmatch(text)):
            text, own = found[1], meaning_of(simplified(found[2]), "height").unit
        try:
            return _if_plausible(own.step / 1000 * table.number(text)) if own else np.nan
        except ValueError:
            return np.nan

    return amounts(table, "elevation", Unit("m"), metres)


def _if_plausible(metres: float) -> float:
    return metres if PLAUSIBLE_M[0] <= metres <= PLAUSIBLE_M[1] else np.nan
