"""A user's daily table of a basin's weather, discharge and snow."""

import re
from typing import NamedTuple

import numpy as np

from snowrecord.archives.stations import layouts
from snowrecord.archives.stations.flags import TRACE
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.rivers.basin import Basin
from snowrecord.settings.rivers import River
from snowrecord.tables.headers import listed, simplified
from snowrecord.tables.table import DATE_PARTS, Table
from snowrecord.tables.units import Unit, length_unit, temperature_unit

ALIASES = {
    "date": layouts.ALIASES["date"],
    "precipitation": listed("precipitation total_precipitation precip prcp"),
    "temperature": layouts.ALIASES["temperature"],
    "discharge": listed("discharge streamflow flow q"),
    **{name: layouts.ALIASES[name] for name in ("swe", *DATE_PARTS, "time", "simulated")},
}
WITH_UNIT = re.compile(r"([^a-zA-Z°]*\d) ?([a-zA-Z°].*)")
PER_SECOND = "_?(?:per_)?s(?:ec|econd)?(?:_?1)?"
M3_S_PER_UNIT = {
    f"(?:m_?3|cubic_met(?:er|re)s){PER_SECOND}|cms|cumecs?": 1,
    f"(?:ft_?3|cubic_feet){PER_SECOND}|cfs": 0.3048**3,
    f"(?:l|lit(?:er|re)s){PER_SECOND}": 0.001,
}


class Quantity(NamedTuple):
    """Our name with its unit, and the values that are possible in that unit."""

    column: str
    lowest: float
    highest: float


QUANTITIES = {
    "precipitation": Quantity("precipitation_mm", 0, 900),
    "temperature": Quantity("temperature_c", -75, 50),
    "discharge": Quantity("discharge_m3_s", 0, 400_000),
    # A bare pillow drifts a little below zero.
    "swe": Quantity("swe_mm", -50, 9000),
}


class RiverTable(NamedTuple):
    basin: Basin
    simulated: bool
    notes: list[str]
    """What the user should be told about the file."""


def read_river(river: River) -> RiverTable:
    """From the first day with weather to the last. Without a column for it, SWE is all NaN."""
    table = Table(river.path, ALIASES, QUANTITIES, river, river.missing_values)
    if not len(table):
        raise SnowrecordError(f"{river.path} has a header but no rows. Give a row for each day.")
    row_dates = table.dates()[:]
    rows = np.array([_values(table, name) for name in QUANTITIES])
    dates, values = _by_day(table, row_dates, rows)

    with_weather = np.flatnonzero(np.isfinite(values[:2]).all(axis=0))
    kept = slice(with_weather[0], with_weather[-1] + 1) if len(with_weather) else slice(None)
    precipitation_mm, temperature_c, discharge_m3_s, swe_mm = values[:, kept]
    basin = Basin(
        river, dates[kept], precipitation_mm, temperature_c, discharge_m3_s, swe_mm.clip(0)
    )
    _refuse_gaps(basin, precipitation_mm, "precipitation")
    _refuse_gaps(basin, temperature_c, "temperature")

    notes = []
    if len(basin.dates) < len(dates):
        notes.append(
            f"its weather runs from {basin.dates[0]} to {basin.dates[-1]}, so the "
            f"{len(dates) - len(basin.dates)} days before and after are left out."
        )
    if table.rows.doubtful_count:
        notes.append(f"{table.rows.doubtful_count} rows have no date, and are left out.")
    simulated = "simulated" in table and "true" in map(str.lower, table.texts("simulated").values)
    return RiverTable(basin, simulated, notes)


def lacks_swe(river: River) -> bool:
    """False for a table that cannot be read: its job will say why, without a record being made."""
    try:
        return not read_river(river).basin.has_swe
    except SnowrecordError:
        return False


def _values(table: Table, name: str) -> Array:
    """(row,) in our unit, NaN where missing."""
    if name == "swe" and name not in table:
        return np.full(len(table), np.nan)
    column, quantity = table.column(name), QUANTITIES[name]
    unit = _unit(name, column.unit or simplified(column.header))
    if unit is None:
        raise SnowrecordError(
            f"{table.path}: the column {column.header!r} names no known unit. Head it "
            f"{quantity.column} if that is its unit, or set columns: "
            f"{{{quantity.column}: {column.header}}}."
        )

    def parse(text: str) -> float:
        if name in ("precipitation", "swe") and TRACE.fullmatch(text):
            return 0
        if (found := WITH_UNIT.fullmatch(text)) and _unit(name, simplified(found[2])) == unit:
            text = found[1]
        return table.number(text)

    values = (table.parsed(name, parse)[:] * unit.step - unit.zero) / unit.per_degree
    if (wrong := (values < quantity.lowest) | (values > quantity.highest)).any():
        raise table.fault(
            wrong,
            f"{table.texts(name)[wrong.argmax()]!r} under {column.header!r} is impossible. Check "
            "the unit, or list it in missing_values if it means that nothing was measured",
        )
    return values


def _unit(name: str, words: str) -> Unit | None:
    if name == "temperature":
        return temperature_unit(words)
    if name != "discharge":
        return length_unit(words)
    for pattern, m3_s in M3_S_PER_UNIT.items():
        if re.fullmatch(rf"(?:[^\W\d]+_)?(?:{pattern})", words):
            return Unit(m3_s)
    return None


def _by_day(table: Table, row_dates: Array, rows: Array) -> tuple[Array, Array]:
    """Consecutive dates, and (quantity, day) values from the (quantity, row) ones in any order."""
    dates = np.arange(row_dates.min(), row_dates.max() + 1)
    day = (row_dates - dates[0]).astype(int)
    values = np.full((len(rows), len(dates)), np.nan)
    values[:, day] = rows
    overwritten = ~np.isclose(values[:, day], rows, equal_nan=True).all(axis=0)
    if overwritten.any():
        raise table.fault(
            overwritten,
            f"{row_dates[overwritten][0]} comes again with other values. Give one row a day, and "
            "one basin a table",
        )
    return dates, values


def _refuse_gaps(basin: Basin, values: Array, name: str) -> None:
    """Weather made up for a gap would pass unseen into every later day's stores."""
    missing = np.isnan(values)
    if not missing.any():
        return
    first = missing.argmax()
    length = np.append(missing[first:], False).argmin()
    when = f"on {basin.dates[first]}"
    if length > 1:
        when = f"from {basin.dates[first]} to {basin.dates[first + length - 1]}"
    others = f", nor on {missing.sum() - length} later days" if missing.sum() > length else ""
    raise SnowrecordError(
        f"{basin.river.path} has no {name} {when}{others}. The runoff model needs every day's "
        "weather: fill the gap, such as from a nearby station, or cut the table there."
    )
