"""The trends that the observing system alone makes: 1979-2010, simulated, with one year's weather.

python benchmarks/frozen_climate.py [EVERY_YEARS]

The sensors and the stations have their real history. The methods run as in the workflow, but in
one process, on cells scattered over the hemisphere, and for SWE in March alone.
"""

import sys
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from in_process import clearance_days, daily_cover, daily_depth_m
from snowrecord.archives.stations.merge import merge_sources
from snowrecord.archives.stations.table import StationTable
from snowrecord.arrays import Array, mean_of_known
from snowrecord.earth.cells import Cells, Surface
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.landscape import Landscape, shipped_landscape
from snowrecord.earth.masks import land_cells
from snowrecord.earth.places import whole_cells
from snowrecord.products.cube_writer import create_cube
from snowrecord.products.cubes import CALIBRATION_COLUMNS, Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.tables import write_table
from snowrecord.radiometer import calibration, overlaps
from snowrecord.radiometer.seasons import day_of_year, days_of, months_of
from snowrecord.radiometer.sensors import CHANNELS, SCHEDULE
from snowrecord.settings.radiometer import Simulation
from snowrecord.settings.run import Settings
from snowrecord.settings.stations import StationSource
from snowrecord.simulate import ground, radiometer
from snowrecord.stations.judgement import judge
from snowrecord.stations.table import Stations
from snowrecord.statistics.completeness import total, usual_of_years
from snowrecord.statistics.place_means import place_means
from snowrecord.statistics.station_trends import sensor_correction
from snowrecord.statistics.trends import trend_table
from snowrecord.swe.mass import period_mean
from snowrecord.swe.terrain import terrain_of

RECORD = yaml.safe_load((Path(__file__).parents[1] / "examples/record.yaml").read_text())
NO_REMEDIES = {
    "radiometer": {},
    "cover": {},
    "trends": {},
}
ARCTIC_FROM_DAY, SNOW_LINE_UNTIL_DAY = 175, 75
LAST_OF_MARCH = 90


@cache
def scattered_land(count: int) -> tuple[Cells, Array, Landscape]:
    """Random cells north of 28° N, their share of water and their landscape."""
    land, water_fraction = land_cells(GRIDS["ease1-north"])
    northern = np.flatnonzero(land.latitude > 28)
    chosen = np.sort(np.random.default_rng(0).choice(northern, count, replace=False))
    kept = land.to_map(np.isin(np.arange(len(land)), chosen), fill=False)
    cells = replace(land, surface=np.where(kept, Surface.LAND, Surface.OUTSIDE_REGION))
    return cells, water_fraction[chosen], shipped_landscape(cells)


@dataclass(eq=False)
class World:
    """Simulated input, kept in a folder so that runs with other settings can share it."""

    simulation: Simulation
    cell_count: int
    folder: Path

    def __post_init__(self) -> None:
        self.cells, self.water_fraction, self.landscape = scattered_land(self.cell_count)
        self.stations = cache(self._stations)

    def cube(self, year: int, settings: Settings) -> Cube:
        path = self.folder / f"{year}.nc"
        if not path.exists():
            flying = {d: p for d in days_of(year) if (p := radiometer.platform_flying(d, SCHEDULE))}
            sky = self.cells, "morning", flying, CHANNELS, self.simulation, self.water_fraction
            with create_cube(path, year, self.cells, "rest", Provenance()) as writer:
                for part, channel, day, centikelvin in radiometer.observe(*sky):
                    writer.put(channel, day_of_year(day) - 1, flying[day], centikelvin, part)
        calibrated = settings.radiometer.calibration == "overlaps"
        links = overlaps.links_for(year, SCHEDULE) if calibrated else []
        return Cube([path, *map(self._calibration, links)])

    def _calibration(self, platform: str) -> Path:
        path = self.folder / f"{platform}.csv"
        if not path.exists():
            pair = platform, overlaps.partners(SCHEDULE)[platform]
            inland = calibration.fitted_cells(self.water_fraction)
            images = radiometer.observe_overlap(
                self.cells, inland, "morning", pair, self.simulation
            )
            rows = calibration.fit_platform(calibration.paired_k(images, *pair))
            about = {"platform": platform, "partner": pair[1]}
            write_table(path, [about | row for row in rows], Provenance(), CALIBRATION_COLUMNS)
        return path

    def _stations(self, year: int) -> Stations:
        path = self.folder / "stations.txt"
        path.write_text("".join(ground.station_table(self.cells, year, self.simulation)))
        records = list(StationTable(path, StationSource(format="simulated")).records(year))
        reports, _ = merge_sources([records], self.cells, year, Settings().validation)
        return judge(reports, self.landscape, year)


def march_swe_mm(
    world: World, cube: Cube, year: int, dates: Array, cover: Array, settings: Settings
) -> Array:
    unknown = np.full(len(dates), np.nan)
    terrain = terrain_of(
        world.landscape, world.water_fraction, unknown, unknown, settings.swe.rasters
    )
    march = range(58, LAST_OF_MARCH + 1)
    depth_m = daily_depth_m(world, terrain, cube, year, dates, cover, settings, march)
    daily = dict(zip(march, 240 * depth_m, strict=True))
    march = QUANTITIES["march_swe"].needs
    mean_mm = period_mean(daily.__getitem__, months_of(year), world.cells.latitude, march)
    return mean_mm[terrain.masked == 0]


def trends(
    world: World, years: range, with_totals: bool = True, **changes: Any
) -> dict[str, float]:
    """Per decade: of clearance in days, and of the totals in per cent."""
    settings = Settings.model_validate(RECORD | changes)
    dates, truths, pairs, sensors, monthly, marches = [], [], [], {}, [], []
    for year in years:
        with world.cube(year, settings) as cube:
            dates.append(clearance_days(cube, settings))
            sensors[year] = cube.season_sensor(np.zeros(1, int))
            if with_totals:
                cover, filled = daily_cover(world, cube, year, settings)
                shares = [mean_of_known(cover[months_of(year) == m], axis=0) for m in range(1, 13)]
                monthly.append(np.where(np.isnan(shares), np.nan, np.greater_equal(shares, 0.5)))
                marches.append(march_swe_mm(world, cube, year, dates[-1], filled, settings))
        truths.append(ground.truth(world.cells, year, world.simulation)["clearance_day"])
        typical = world.stations(year)[world.stations(year).representative]
        pair = {"station": typical.identifier, "cell": typical.cell, "held_out": typical.held_out}
        pair |= {"observed_day": typical.pack_end_day, "estimated_day": dates[-1][typical.cell]}
        pairs.append(pd.DataFrame(pair).assign(year=year))

    correction = sensor_correction(pd.concat(pairs), pd.Series(sensors), settings.trends)
    true_day = mean_of_known(np.array(truths), axis=0)
    zones = {
        "all": true_day > 0,
        "high Arctic": true_day >= ARCTIC_FROM_DAY,
        "snow line": true_day <= SNOW_LINE_UNTIL_DAY,
    }
    result = {}
    for name, values, corrected in (
        ("clearance", dates, correction),
        ("true clearance", truths, None),
    ):
        places = {f"{name}, {zone}": whole_cells(inside) for zone, inside in zones.items()}
        every_cell = [(slice(None), np.array(values))]
        means = place_means(every_cell, pd.Index(years), places, len(true_day))
        result |= trend_table(means.yearly, settings.trends, corrected).slope.to_dict()
    if with_totals:
        extents = [_totals(maps, world.cells.latitude) for maps in np.swapaxes(monthly, 0, 1)]
        totals = {
            "extent, mean of the year": np.sum(extents, axis=0),
            "extent, February": extents[1],
            "extent, May": extents[4],
        }
        unmasked = world.landscape.relief_m <= settings.swe.rasters.mountain_std_m
        totals["March mass"] = _totals(np.array(marches), world.cells.latitude[unmasked])
        table = trend_table(pd.DataFrame(totals, years), settings.trends)
        result |= (100 * table.slope / table["mean"]).to_dict()
    return result


def _totals(yearly: Array, latitude: Array) -> Array:
    usual = usual_of_years(yearly, latitude)
    return np.array([sum(total(values, usual)) for values in yearly])


def world_with(trend: float, folder: str, cell_count: int = 3000, stations: int = 500) -> World:
    simulation = Simulation(frozen_climate=True, trend_days_per_decade=trend, stations=stations)
    return World(simulation, cell_count, Path(folder))


if __name__ == "__main__":
    record = range(1979, 2011, int(sys.argv[1]) if sys.argv[1:] else 1)
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        frozen = world_with(0, one)
        columns = {
            "frozen": trends(frozen, record),
            "frozen, no remedies": trends(frozen, record, **NO_REMEDIES),
            "set trend of -5 days": trends(world_with(-5, other), record, with_totals=False),
        }
    print("SIMULATED", pd.DataFrame(columns).round(2).to_string(), sep="\n")
