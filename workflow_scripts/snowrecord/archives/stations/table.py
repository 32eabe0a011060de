"""The plain table: station, date, latitude, longitude and snow depth, however they are headed."""

from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path

import numpy as np

from snowrecord.archives.headers import POSITION, simplified
from snowrecord.archives.stations.records import DEPTH_MM, SWE_MM, TEMPERATURE_C, Record
from snowrecord.archives.tables import Table
from snowrecord.arrays import Array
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


class StationTable:
    def __init__(self, path: Path, source: StationSource) -> None:
        table = Table(path, ALIASES, MEASURED, source, source.missing_values)
        if not len(table):
            raise SnowrecordError(
                f"{path} has a header but no rows. Give a table with reports in it."
            )
        self.dates = table.dates()
        self.years = self.dates.astype("M8[Y]").astype(int) + 1970
        self.simulated = "simulated" in table and "true" in {
            t.lower() for t in set(table.texts("simulated"))
        }
        self.identifiers = (
            table.texts("station") if "station" in table else np.full(len(table), path.stem, object)
        )
        self.names = table.texts("name") if "name" in table else np.full(len(table), "", object)
        self.position = _position(table, source, self.identifiers)

        bare_values = source.bare_values or (
            [-1] if FMI_HEADERS & set(map(simplified, table.headers)) else []
        )
        self.values = np.full((4, len(table)), np.nan)
        if "snow_depth" in table or "swe" not in table:
            depth = table.numbers("snow_depth")
            depth[np.isin(depth, bare_values)] = 0
            self.values[DEPTH_MM] = depth * _mm_per_unit(
                table, "snow_depth", source.depth_unit, "depth_unit"
            )
        if "swe" in table:
            self.values[SWE_MM] = table.numbers("swe") * _mm_per_unit(
                table, "swe", source.swe_unit, "swe_unit"
            )
        if "temperature" in table:
            self.values[TEMPERATURE_C] = _celsius(table)
        self.reported = np.isfinite(self.values).any(axis=0) | table.has_other_numbers()

    def records(self, year: int) -> Iterator[Record]:
        """A station that has moved gives one record for each position."""
        rows_of: dict[tuple[str, bytes], list[int]] = {}
        for row in np.flatnonzero(self.years == year).tolist():
            rows_of.setdefault((self.identifiers[row], self.position[row].tobytes()), []).append(
                row
            )
        days = (self.dates - np.datetime64(f"{year}-01-01")).astype(int)
        for (identifier, _), rows in rows_of.items():
            record = Record(identifier, self.names[rows[0]], *self.position[rows[0]])
            for element, values in enumerate(self.values[:, rows]):
                # Backwards, so that of two reports of a day the first is kept.
                known = np.flatnonzero(np.isfinite(values))[::-1]
                record.put(element, days[rows][known], values[known].clip(-1e9, 1e9))
            record.listed[days[rows]] = True
            record.reported[days[rows][self.reported[rows]]] = True
            yield record

    def digest(self, year: int) -> str:
        """Of one year's rows as read, so that adding days to a table leaves other years fresh."""
        rows = self.years == year
        texts = "\0".join([*self.identifiers[rows], *self.names[rows], str(self.simulated)])
        arrays = (self.dates[rows], self.position[rows], self.values[:, rows], self.reported[rows])
        return sha256(texts.encode() + b"".join(array.tobytes() for array in arrays)).hexdigest()


def _position(table: Table, source: StationSource, identifiers: Array) -> Array:
    if "latitude" in table or "longitude" in table:
        return np.column_stack([table.degrees("latitude", 90), table.degrees("longitude", 360)])
    if source.latitude is None or len(set(identifiers)) > 1:
        raise SnowrecordError(
            f"{table.path} has no latitude and longitude columns. Add them or, if it is one "
            "station's, give latitude and longitude in the settings."
        )
    return np.tile([source.latitude, source.longitude], (len(table), 1)).astype(float)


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


def _celsius(table: Table) -> Array:
    values, unit = (
        table.numbers("temperature"),
        table.column("temperature").unit.removeprefix("deg").strip("_"),
    )
    if unit in ("f", "fahrenheit"):
        values = (values - 32) / 1.8
    elif unit in ("k", "kelvin"):
        values = values - 273.15
    return np.where(np.abs(values) < 90, values, np.nan)
