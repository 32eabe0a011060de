"""Clearance dates of stations and of the satellite over them, side by side."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.clearance.observed import station_clearance_days
from snowrecord.products.reader import Reader
from snowrecord.products.stations import read_stations


class StationDates:
    """Of every station that has a date in any of the years, as (year, station) arrays."""

    def __init__(self, tables: Sequence[Path], years: Sequence[int]) -> None:
        found: dict[tuple[str, int], dict[int, float]] = {}
        about: dict[tuple[str, int], dict[str, Any]] = {}
        for position, (path, year) in enumerate(zip(tables, years, strict=False)):
            stations = read_stations(path, year, "melt_flag")
            days = station_clearance_days(stations, year)
            for i in np.flatnonzero(np.isfinite(days)):
                key = stations.identifier[i], int(stations.cell[i])
                found.setdefault(key, {})[position] = days[i]
                # A station that has moved across a block's edge is held out only if it always was.
                held_out = stations.held_out[i] and about.get(key, {}).get("held_out", True)
                about[key] = {
                    "station": key[0],
                    "name": stations.name[i],
                    "latitude": stations.latitude[i],
                    "longitude": stations.longitude[i],
                    "held_out": bool(held_out),
                }
        keys = sorted(found)
        self.about = [about[key] for key in keys]
        self.cell = np.array([cell for _, cell in keys], int)
        self.held_out = np.array([station["held_out"] for station in self.about], bool)
        self.observed = np.array(
            [[found[key].get(i, np.nan) for key in keys] for i in range(len(years))]
        )

    def estimated(self, products: Sequence[Path], name: str = "clearance_day") -> Array:
        rows = []
        for path in products:
            with Reader(path) as file:
                rows.append(file.get(name, cells=self.cell))
        return np.array(rows)


def sensors_of(products: Sequence[Path]) -> Array:
    names = []
    for path in products:
        with Reader(path) as file:
            names.append(file.attribute("sensor"))
    return np.array(names)
