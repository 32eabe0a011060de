"""The real day, 1 February 2014, and its maps as the workflow would make them."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from in_process import DepthYear
from snowrecord.archives.radiometer.flat import decode_flat
from snowrecord.archives.stations.merge import merge_sources
from snowrecord.archives.stations.table import StationTable
from snowrecord.arrays import Array
from snowrecord.cover.anchored import train_anchored
from snowrecord.cover.model import Inputs
from snowrecord.cover.segment import in_percent
from snowrecord.cover.surroundings import Surroundings
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS, on_sphere_km
from snowrecord.earth.landscape import Landscape, shipped_landscape
from snowrecord.earth.masks import land_cells
from snowrecord.radiometer.sensors import CHANNELS, SSMIS, Sensor
from snowrecord.settings.cover import Anchored
from snowrecord.settings.stations import StationSource, Validation
from snowrecord.settings.swe import Rasters, Retrieval
from snowrecord.stations.judgement import judge
from snowrecord.stations.table import Reports, Stations, random_by_block
from snowrecord.swe.day import Estimate
from snowrecord.swe.terrain import Terrain, terrain_of

DATA = Path(os.environ.get("SNOWRECORD_DATA", Path(__file__).parents[2] / "shared/data")).resolve()
STATIONS = DATA / "stations-2014-02-01.csv"
YEAR, DAY, FOLDS = 2014, 31, 5
HOLE_CENTRES = list(product((40, 50, 60), range(-150, 31, 15)))


@dataclass
class SomeDays:
    """Stands in for a cube: brightness temperatures by day, from 0, and channel."""

    tb_k: Mapping[int, Mapping[str, Array]]
    sensor: Sensor = SSMIS

    def readings(self, day: int) -> Mapping[str, Array]:
        return self.tb_k.get(day, {})

    def sensor_on(self, day: int) -> Sensor:
        return self.sensor


class World(NamedTuple):
    cells: Cells
    water_fraction: Array
    landscape: Landscape
    terrain: Terrain
    tb_k: dict[str, Array]
    """Of the morning."""


@cache
def world() -> World:
    cells, water_fraction = land_cells(GRIDS["ease1-north"])
    landscape, unknown = shipped_landscape(cells), np.full(len(cells), np.nan)
    terrain = terrain_of(landscape, water_fraction, unknown, unknown, Rasters())
    tb_k = {}
    for channel in CHANNELS:
        path = DATA / f"nsidc-0032/EASE-F17-NL2014032D-V2.{SSMIS.label_of(channel)}.gz"
        centikelvin = decode_flat(path.read_bytes(), path, cells.grid, cells.index)
        tb_k[channel] = np.where(centikelvin > 0, centikelvin / np.float32(100), np.nan)
    return World(cells, water_fraction, landscape, terrain, tb_k)


def read_reports(table: StationTable, year: int) -> Reports:
    records = list(table.records(year))
    return merge_sources([records], world().cells, year, Validation(holdout=0))[0]


@cache
def reports() -> Reports:
    return read_reports(StationTable(STATIONS, StationSource(format="table", path=STATIONS)), YEAR)


def is_pillow() -> Array:
    """By the table's own word, which snowrecord never reads."""
    networks = pd.read_csv(STATIONS).set_index("station").network
    return networks[reports().identifier].str.startswith("pillow").to_numpy(bool)


def judged(table: Reports) -> Stations:
    return judge(table, world().landscape, YEAR)


def folds(repeats: int, block_km: float = 100) -> Iterator[tuple[int, Stations]]:
    """Each repeat holds out every block once. The stations are judged anew each time."""
    table = reports()
    x_m, y_m = world().cells.grid.project(table.latitude, table.longitude)
    block = ((x_m // (1000 * block_km) + 500) * 1000 + y_m // (1000 * block_km) + 500).astype(int)
    for repeat in range(repeats):
        fold = (random_by_block(block, f"cross-validation {repeat}") * FOLDS).astype(int)
        for held_out in range(FOLDS):
            yield repeat, judged(replace(table, held_out=fold == held_out))


def holes() -> Iterator[tuple[int, Stations]]:
    """Each holds out all stations in a circle that is 2,000 km across."""
    table = reports()
    for number, centre in enumerate(HOLE_CENTRES):
        inside = np.linalg.norm(table.points_km - on_sphere_km(*centre), axis=1) < 1000
        if inside.sum() >= 20:
            yield number, judged(replace(table, held_out=inside))


def anchored_map(
    stations: Stations,
    seed: int = 0,
    where: Array | slice = slice(None),
    channels: tuple[str, ...] = CHANNELS,
    settings: Anchored | None = None,
) -> tuple[Array, Array]:
    """The snow cover and its probability; missing where unobserved and outside `where`."""
    cells, water_fraction, landscape, _, tb_k = world()
    brightness = SomeDays({DAY: tb_k})
    inputs = Inputs(YEAR, cells, water_fraction, landscape, brightness, stations, False)
    around, random = Surroundings(inputs, settings or Anchored()), np.random.default_rng(seed)
    everywhere = np.ones(len(cells), bool)
    model = train_anchored(
        brightness.readings, list(channels), np.array([DAY]), around, everywhere, random
    )
    assert model
    probability = np.full(len(cells), np.nan, np.float32)
    own_k = {channel: values[where] for channel, values in tb_k.items()}
    probability[where] = model.probability(own_k, around.of_cells(where)(DAY))
    snow = in_percent(probability) >= round(100 * model.threshold)
    return np.where(np.isnan(probability), np.nan, snow), probability


def depth_map(
    stations: Stations, snow_cover: Array, method: str = "assimilation", /, **settings: object
) -> Estimate:
    cells, _, _, terrain, tb_k = world()
    given = cells, terrain, SomeDays({DAY: tb_k}), stations, Retrieval(**settings).of(method)
    return DepthYear(method, *given, year=YEAR, last_day=DAY).on(DAY, snow_cover)


def siberia() -> Array:
    cells = world().cells
    return (abs(cells.latitude - 65) <= 5) & (abs(cells.longitude - 110) <= 50)


def ims_regions(snow_cover: Array) -> pd.DataFrame:
    """IMS's regions, with `ours`: the share of snow among each one's observed cells."""
    regions = pd.read_csv(DATA / "ims-regions/2014-02-01.csv", index_col="region")
    code = world().cells.from_map(xr.load_dataset(DATA / "ims-regions/regions-NL.nc").region.values)
    regions["ours"] = regions.code.map(pd.Series(snow_cover).groupby(code).mean())
    return regions.assign(
        misplaced_km2=abs(regions.ours - regions.snow_fraction) * regions.land_km2
    )
