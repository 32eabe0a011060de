"""Clearance dates of stations and of the satellite over them, as tables of pairs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.products.reader import Reader, read
from snowrecord.products.stations import read_stations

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
