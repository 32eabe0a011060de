"""The plain table: station, date, latitude, longitude and snow depth, however they are headed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from hashlib import sha256
from pathlib import Path

import numpy as np

from snowrecord.archives.coded import Coded
from snowrecord.archives.headers import POSITION, simplified
from snowrecord.archives.stations.records import DEPTH_MM, SWE_MM, TEMPERATURE_C, Record
from snowrecord.archives.tables import Table
from snowrecord.arrays import Array, chunks
from snowrecord.errors import SnowrecordError
from snowrecord.settings.stations import StationSource

ALIASES = {
    "station": (
        "station",
        "station_id",
        "id",
        "site",
        "observation_station",
        "havaintoasema",
        "wmo",
        "station_name",
        "name",
    ),
    "name": ("name", "station_name"),
    "date": ("date", "datetime", "timestamp", "datum"),
    "year": ("year", "vuosi"),
    "month": ("month", "kk", "kuukausi"),
    "day": ("day", "pv", "päivä"),
    **POSITION,
    "snow_depth": ("snow_depth", "snowdepth", "depth", "snwd", "sndp", "lumensyvyys"),
    "swe": ("swe", "snow_water_equivalent"),
    "temperature": (
        "temperature",
        "average_temperature",
        "mean_temperature",
        "air_temperature",
        "tavg",
        "temp",
    ),
    # Named only so that they are not taken for a sign of life at the station.
    "elevation": ("elevation", "altitude"),
    "simulated": ("simulated",),
}
MEASURED = ("snow_depth", "swe", "temperature", "elevation", "latitude", "longitude")
MM_PER_UNIT = {
    "mm": 1,
    "kg_m2": 1,
    "kg_m_2": 1,
    "cm": 10,
    "m": 1000,
    "in": 25.4,
    "inch": 25.4,
    "inches": 25.4,
} | {
    f"{prefix}{ending}": mm
    for prefix, mm in (("milli", 1), ("centi", 10), ("", 1000))
    for ending in ("metres", "meters")
}
# The Finnish Meteorological Institute writes -1 for bare ground; these headers give it away.
FMI_HEADERS = {"observation_station", "havaintoasema", "lumensyvyys_cm"}
ROWS_PER_PASS = 200_000


class StationTable:
    def __init__(self, path: Path, source: StationSource) -> None:
        table = Table(path, ALIASES, MEASURED, source, source.missing_values)
        if not len(table):
            raise SnowrecordError(
                f"{path} has a header but no rows. Give a table with reports in it."
            )
        self.dates = table.dates()
        self._years = self.dates.map(lambda dates: dates.astype("M8[Y]").astype(int) + 1970)
        self.years = set(self._years.values.tolist())
        self.simulated = "simulated" in table and "true" in {
            text.lower() for text in table.texts("simulated").values
        }
        self.identifiers, self.names = (
            table.texts(name) if name in table else Coded.constant(default, len(table), object)
            for name, default in (("station", path.stem), ("name", ""))
        )
        self.position = _position(table, source, self.identifiers)

        bare_values = source.bare_values or (
            [-1] if FMI_HEADERS & set(map(simplified, table.headers)) else []
        )
        self.elements = [Coded.constant(np.nan, len(table))] * 4
        if "snow_depth" in table or "swe" not in table:
            depth = table.numbers("snow_depth")
            to_mm = _mm_per_unit(table, "snow_depth", source.depth_unit, "depth_unit")
            self.elements[DEPTH_MM] = depth.map(
                lambda values: np.where(np.isin(values, bare_values), 0, values) * to_mm
            )
        if "swe" in table:
            swe = table.numbers("swe")
            to_mm = _mm_per_unit(table, "swe", source.swe_unit, "swe_unit")
            self.elements[SWE_MM] = swe.map(lambda values: values * to_mm)
        if "temperature" in table:
            unit = table.column("temperature").unit
            self.elements[TEMPERATURE_C] = table.numbers("temperature").map(partial(_celsius, unit))
        self._signs_of_life = [e.map(np.isfinite) for e in self.elements] + table.other_numbers()

    def records(self, year: int) -> Iterable[Record]:
        """A station that has moved gives one record for each position."""
        records: dict[tuple[str, bytes], Record] = {}
        for rows in self._rows_of(year):
            identifiers, position = self.identifiers[rows], self._positions(rows)
            members = defaultdict(list)
            for i, key in enumerate(
                zip(identifiers, position.view("V16")[:, 0].tolist(), strict=True)
            ):
                members[key].append(i)
            days = (self.dates[rows] - np.datetime64(f"{year}-01-01")).astype(int)
            values = np.array([element[rows] for element in self.elements])
            values = np.where(np.isfinite(values), values.clip(-1e9, 1e9), np.nan)
            reported = self._reported(rows)
            for key, own in members.items():
                if key not in records:
                    records[key] = Record(key[0], self.names[rows[own[:1]]][0], *position[own[0]])
                # Backwards, so that of two reports of a day the first is kept.
                at = np.array(own[::-1])
                record, day = records[key], days[at]
                element, new = np.nonzero(
                    np.isnan(record.values[:, day]) & ~np.isnan(values[:, at])
                )
                record.values[element, day[new]] = values[element, at[new]]
                record.listed[day] = True
                record.reported[day[reported[at]]] = True
        return records.values()

    def digest(self, year: int) -> str:
        """Of one year's rows as read, so that adding days to a table leaves other years fresh."""
        digest = sha256()
        for texts in (self.identifiers, self.names):
            for rows in self._rows_of(year):
                digest.update("\0".join([*texts[rows], ""]).encode())
        digest.update(str(self.simulated).encode())
        elements = (element.__getitem__ for element in self.elements)
        for column in (self.dates.__getitem__, self._positions, *elements, self._reported):
            for rows in self._rows_of(year):
                digest.update(column(rows).tobytes())
        return digest.hexdigest()

    def _rows_of(self, year: int) -> Iterator[Array]:
        wanted = self._years.map(lambda years: years == year)
        for part in chunks(len(wanted.codes), ROWS_PER_PASS):
            if len(rows := np.flatnonzero(wanted[part])):
                yield part.start + rows

    def _positions(self, rows: Array) -> Array:
        return np.column_stack([degrees[rows] for degrees in self.position])

    def _reported(self, rows: Array) -> Array:
        return np.any([sign[rows] for sign in self._signs_of_life], axis=0)


def _position(table: Table, source: StationSource, identifiers: Coded) -> list[Coded]:
    if "latitude" in table or "longitude" in table:
        return [table.degrees("latitude", 90), table.degrees("longitude", 360)]
    if source.latitude is None or len(set(identifiers.values)) > 1:
        raise SnowrecordError(
            f"{table.path} has no latitude and longitude columns. Add them or, if it is one "
            "station's, give latitude and longitude in the settings."
        )
    return [Coded.constant(degrees, len(table)) for degrees in (source.latitude, source.longitude)]


def _mm_per_unit(table: Table, name: str, setting: str | None, key: str) -> float:
    column = table.column(name)
    own = MM_PER_UNIT.get(column.unit)
    if setting and own and own != MM_PER_UNIT[setting]:
        raise SnowrecordError(
            f"{table.path} heads a column {column.header!r}, but {key} is {setting}. Remove the "
            "setting, or correct the header."
        )
    if setting or own:
        return MM_PER_UNIT[setting or column.unit]
    problem = f"the unknown unit {column.unit!r}" if column.unit else "no unit"
    raise SnowrecordError(
        f"{table.path}: the column {column.header!r} has {problem}. Name mm, cm, m or in in the "
        f"header, or set {key}."
    )


def _celsius(unit: str, values: Array) -> Array:
    unit = unit.removeprefix("deg").strip("_")
    if unit in ("f", "fahrenheit"):
        values = (values - 32) / 1.8
    elif unit in ("k", "kelvin"):
        values = values - 273.15
    return np.where(np.abs(values) < 90, values, np.nan)
