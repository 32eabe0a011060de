"""The default methods on a world of real winters, in one process, at its withheld stations.

The winters' own scorer must have run on the world, since its cubes and judged stations are used.
"""

import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import real_day
from in_process import DepthYear, clearance_days, daily_cover
from snowrecord.arrays import Array
from snowrecord.products.cubes import Cube
from snowrecord.products.landscape import read_landscape
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import read_terrain
from snowrecord.radiometer.seasons import USES, months_of
from snowrecord.settings.run import Settings
from snowrecord.stations.table import Stations
from snowrecord.statistics.scores import Confusion
from snowrecord.winters import snow_season

sys.path.append(str(real_day.DATA.parent / "tools/winters"))
import score

SPRING_DAYS, STORM_MM = 212, 150


class Winters:
    """One network of a world. Each year starts cold."""

    def __init__(self, world: Path, network: str, years: range) -> None:
        self.folder, self.years = world / "results" / network, years
        self.cells = read_cells(self.folder / "work/cells/grid.nc")
        self.water_fraction = read(self.folder / "work/cells/grid.nc", "water_fraction")
        self.landscape = read_landscape(self.folder / "work/landscape/grid.nc")
        self.terrain = read_terrain(self.folder / "work/terrain/grid.nc")
        self.stations = cache(self._stations)

        run: Any = score.Run(world, network, list(years))
        pixels = score.pixel_of(self.cells.latitude, self.cells.longitude).tolist()
        self.withheld_cells = np.array([pixels.index(pixel) for pixel in run.stations.pixel])
        self.depth_mm, self.pack_end_day = run.station_mm, run.station_dates[1]
        self.kriged_mm = run.at_stations(run.depth["kriging"])
        self.month = np.concatenate([months_of(year) for year in years])[:, None]

    def _stations(self, year: int) -> Stations:
        return read_stations(self.folder / f"stations/{year}.nc", year)

    def cube(self, year: int) -> Cube:
        return Cube(
            [self.folder / f"work/cubes/{cube}/morning/{year}.nc" for cube in USES["cover"]]
        )

    def clearance_scores(self, settings: Settings) -> dict[str, float]:
        dates = []
        for year in self.years:
            with self.cube(year) as cube:
                dates.append(clearance_days(cube, settings, self.withheld_cells))
        return self._date_scores(np.array(dates))

    def cover_scores(self, settings: Settings) -> dict[str, float]:
        observed, filled = [], []
        for year in self.years:
            with self.cube(year) as cube:
                maps = daily_cover(self, cube, year, settings)
            observed.append(maps[0])
            filled.append(maps[1][:, self.withheld_cells])
        ends = [snow_season(snow[:SPRING_DAYS], 1, 45).end_day for snow in filled]
        summer = np.concatenate(observed)[np.isin(self.month[:, 0], (7, 8))]
        mapped = np.concatenate(filled)
        scored = np.isfinite(mapped + self.depth_mm) & np.isin(self.month, score.MONTHS)
        agreement = Confusion.of(self.depth_mm[scored] >= score.INCH_MM, mapped[scored] == 1)
        return {
            "kappa": agreement.scores()["kappa"],
            "summer snow, %": 100 * np.nanmean(summer),
        } | self._date_scores(np.array(ends))

    def depth_scores(self, settings: Settings) -> dict[str, float]:
        depth_mm = 1000 * np.concatenate([self._depth_m(year, settings) for year in self.years])
        known = np.isfinite(depth_mm + self.kriged_mm + self.depth_mm)
        scored = known & np.isin(self.month, score.MONTHS)
        ours, kriging = ((each - self.depth_mm)[scored] for each in (depth_mm, self.kriged_mm))
        storm = (np.diff(self.depth_mm, axis=0) >= STORM_MM) & known[1:] & known[:-1]
        rises = [np.diff(each, axis=0)[storm].mean() for each in (depth_mm, self.kriged_mm)]
        return {
            "RMSE / kriging's": np.linalg.norm(ours) / np.linalg.norm(kriging),
            "storm / kriging's": rises[0] / rises[1],
        }

    def _depth_m(self, year: int, settings: Settings) -> Array:
        with (
            self.cube(year) as cube,
            Reader(self.folder / f"cover_filled/morning/{year}.nc") as cover,
        ):
            given = self.cells, self.terrain, cube, self.stations(year), settings.swe.retrieval
            days = range(len(cube.days))
            depths = DepthYear("assimilation", *given, year=year, last_day=days[-1])
            wanted = np.isin(np.arange(len(self.cells)), self.withheld_cells)
            maps = (depths.on(day, wanted * cover.get("snow_cover", day)) for day in days)
            return np.array([each.depth_m[self.withheld_cells] for each in maps])

    def _date_scores(self, day: Array) -> dict[str, float]:
        error_days = (day - self.pack_end_day)[np.isfinite(self.pack_end_day)]
        return {
            "dated, %": 100 * np.isfinite(error_days).mean(),
            "error, days": np.nanmean(abs(error_days)),
        }
