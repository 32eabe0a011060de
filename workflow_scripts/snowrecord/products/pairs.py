"""Stations beside a product's values in their cells: yearly dates, and daily reports."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.arrays import Array
from snowrecord.products.reader import Reader, read
from snowrecord.products.stations import read_stations
from snowrecord.radiometer.seasons import months_of
from snowrecord.stations.table import Stations

# A station that moves to another cell begins a new series.
SERIES = ["station", "cell"]


def station_dates(tables: Sequence[Path], name: str = "pack_end_day") -> pd.DataFrame:
    """A row for each year in which a typical station has a date, by year and station.

    The radiometer sees a pack go, and not a later flurry, so by default the date is the pack's end.
    Columns: `year`, `station`, `cell`, `name`, `latitude`, `longitude`, `held_out`, and
    `observed_day` (1 = 1 January). A station has its latest name and position in every row.
    """
    years = [_dates_of_year(path, int(path.stem), name) for path in tables]
    dates = pd.concat(years or [_dates_of_year(None, 2000, name)], ignore_index=True)
    by_series = dates.groupby(SERIES)
    latest = by_series[["name", "latitude", "longitude"]].transform("last")
    # A station that has moved across a block's edge is held out only if it always was.
    always_held_out = by_series["held_out"].transform("all")
    dates = dates.assign(**latest, held_out=always_held_out)
    dates = dates.drop_duplicates(["year", *SERIES], keep="last")
    return dates.sort_values(["year", *SERIES], ignore_index=True)


def clearance_pairs(
    dates: pd.DataFrame, products: Sequence[Path], name: str = "clearance_day"
) -> pd.DataFrame:
    """Rows of `year` and `cell`, with the variable `name` of yearly files as `estimated_day`.

    It is missing in a year that has no file, and for the cell -1.
    """
    estimated_day = np.full(len(dates), np.nan)
    cell = dates["cell"].to_numpy()
    for path in products:
        rows = (dates["year"].to_numpy() == int(path.stem)) & (cell >= 0)
        estimated_day[rows] = read(path, name, cell[rows])
    return dates.assign(estimated_day=estimated_day)


def sensors_of(products: Sequence[Path]) -> pd.Series:
    """The name of the sensor of each yearly file, indexed by year."""
    sensors = {}
    for path in products:
        with Reader(path) as file:
            sensors[int(path.stem)] = file.attribute("sensor")
    return pd.Series(sensors, name="sensor").rename_axis("year")


def _dates_of_year(path: Path | None, year: int, name: str) -> pd.DataFrame:
    stations = read_stations(path, year)
    dates = pd.DataFrame(
        {
            "year": year,
            "station": stations.identifier,
            "cell": stations.cell,
            "name": stations.name,
            "latitude": stations.latitude,
            "longitude": stations.longitude,
            "held_out": stations.held_out,
            "observed_day": np.where(stations.representative, getattr(stations, name), np.nan),
        }
    )
    return dates.dropna(subset="observed_day")


# --- A year of stations' daily reports beside a product's values in their cells.
#
# Only reports that took no part in the product are given.


def held_out_stations(table: Path | None, year: int, *elements: str) -> Stations:
    """The typical stations that are kept for validation, with their depth and these elements."""
    stations = read_stations(table, year, *elements, held_out=True)
    return stations[stations.representative]


def independent_courses(courses: Path | None, training: Stations, year: int) -> Stations:
    """The snow courses, less those that are also training stations."""
    surveyed = read_stations(courses, year, "swe_mm")
    return surveyed[~np.isin(surveyed.identifier, training.identifier)]


def cover_pairs(cover: Reader, table: Path, year: int) -> pd.DataFrame:
    """A row for each depth, but a trace, that a held-out station reported on a mapped day.

    Columns: `month`, `depth_mm`, `temperature_c`, `mapped` (1 snow, 0 bare), its `probability`,
    and whether the station `reports_zeros` in that year.
    """
    stations = held_out_stations(table, year, "temperature_c")
    reported = np.isfinite(stations.scored_depth_mm)
    mapped = _at_stations(cover, "snow_cover", stations.cell, reported)
    paired = reported & np.isfinite(mapped)
    day, station = np.nonzero(paired)
    return pd.DataFrame(
        {
            "month": months_of(year)[day],
            "depth_mm": stations.snow_depth_mm[paired],
            "temperature_c": stations.temperature_c[paired],
            "mapped": mapped[paired],
            "probability": _at_stations(cover, "probability", stations.cell, paired)[paired],
            "reports_zeros": (stations.snow_depth_mm == 0).any(axis=0)[station],
        }
    )


def swe_at_stations(swe: Reader, stations: Stations, name: str = "swe") -> dict[str, Array]:
    """On the days with a report, as (day, station) in mm: `swe`, `std`, `background` and `depth`.

    The first is the variable `name`. All but the last are of water. `density_std` is the part of
    `std` that is the density's.
    """
    cell, _ = swe.cells.cell_of(stations.latitude, stations.longitude)
    reported = np.isfinite(stations.swe_mm) | np.isfinite(stations.snow_depth_mm)
    variables = {"swe": name, "std": "swe_std", "background": "background_swe"}
    mapped_mm = {key: _at_stations(swe, own, cell, reported) for key, own in variables.items()}
    mapped_mm["depth"] = 1000 * _at_stations(swe, "snow_depth", cell, reported)
    mapped_mm["density_std"] = getattr(swe.file, "density_error", 0) * mapped_mm["swe"]
    return {key: np.where(cell >= 0, values, np.nan) for key, values in mapped_mm.items()}


def _at_stations(product: Reader, name: str, cell: Array, reported: Array) -> Array:
    """A daily variable as (day, station). Days without any report are not read."""
    values = np.full(reported.shape, np.nan, np.float32)
    if name in product:
        for day in np.flatnonzero(reported.any(axis=1)):
            values[day] = product.get(name, day, cell)
    return values


def course_errors(swe: Reader, courses: Path, year: int) -> pd.DataFrame:
    """A row for each survey, not held out, in a cell with snow: what `monthly_bias_mm` takes."""
    surveyed = read_stations(courses, year, "swe_mm", held_out=False)
    mapped_mm = _at_stations(swe, "swe", surveyed.cell, np.isfinite(surveyed.swe_mm))
    day, course = np.nonzero((mapped_mm > 0) & np.isfinite(surveyed.swe_mm))
    return pd.DataFrame(
        {
            "month": months_of(year)[day],
            "latitude": surveyed.latitude[course],
            "longitude": surveyed.longitude[course],
            "error_mm": (mapped_mm - surveyed.swe_mm)[day, course].astype(float),
        }
    )
