"""Each hand-written kernel beside the library that would replace it, on one core.

A kernel stays only while it saves about 5 % of the whole record's time, or does what the library
cannot. All input is simulated.

python benchmarks/speed.py [NAME ...]
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import pymannkendall
import xarray as xr
from pykrige.ok import OrdinaryKriging
from threadpoolctl import threadpool_limits

from snowrecord.arrays import CELLS_PER_CHUNK, chunks
from snowrecord.clearance.series import fill_gaps
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.products.chunks import Chunked
from snowrecord.radiometer.seasons import SEASON_DAYS, day_of_year, days_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.radiometer import observe
from snowrecord.statistics.trends import theil_sen
from snowrecord.swe.kriging import Variogram, krige


class Result(NamedTuple):
    work: str
    seconds: float
    peer: str
    peer_seconds: float
    times_in_the_record: int

    def __str__(self) -> str:
        saved_min = (self.peer_seconds - self.seconds) * self.times_in_the_record / 60
        peer = f"{self.peer} | {self.peer_seconds:.2f} s"
        return f"| {self.work} | {self.seconds:.2f} s | {peer} | {saved_min:.0f} |"


def timed(work: Callable[[], Any], repeats: int = 3) -> float:
    """The best of some runs, so that compiling and cold caches do not count."""
    durations = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        durations.append(time.process_time() - started)
    return min(durations)


def filling() -> Iterator[Result]:
    random = np.random.default_rng(0)
    series = random.normal(size=(SEASON_DAYS, 160_000)).astype(np.float32)
    series[random.random(series.shape) < 0.25] = np.nan
    labelled = xr.DataArray(series, {"day": np.arange(SEASON_DAYS)}, ("day", "cell"))
    ours_s = timed(lambda: fill_gaps(series, 14))
    peer_s = timed(lambda: labelled.interpolate_na("day", max_gap=15), 1)
    yield Result("filling 160,000 seasons", ours_s, "xarray's `interpolate_na`", peer_s, 64)


def trends() -> Iterator[Result]:
    random, years = np.random.default_rng(0), np.arange(1979, 2011)
    values = random.normal(130, 8, (len(years), 160_000)).round()
    values[random.random(values.shape) < 0.05] = np.nan
    peer_s = 160 * timed(
        lambda: [pymannkendall.original_test(series) for series in values.T[:1000]]
    )
    work, peer = (
        "Theil-Sen and Mann-Kendall, 160,000 cells",
        "pymannkendall (1,000 cells, scaled up)",
    )
    yield Result(
        work,
        timed(lambda: [theil_sen(years, values[:, part]) for part in chunks(160_000, 1000)]),
        peer,
        peer_s,
        3,
    )


def kriging() -> Iterator[Result]:
    random = np.random.default_rng(0)
    cells = land_cells(GRIDS["ease1-north"])[0]
    chosen = np.sort(np.argsort(-cells.latitude)[:60_000])
    y_km, x_km = (25.0 * place[chosen] for place in cells.rows_and_columns)
    points_km = np.column_stack([x_km, y_km, 0 * x_km])
    station, depth_m = random.choice(len(chosen), 2000, replace=False), random.random(2000)
    variogram = Variogram(nugget=0.015, sill=0.03, range_km=500)
    ours_s = timed(lambda: krige(points_km[station], depth_m[None], points_km, variogram, 20))
    terms = {"nugget": 0.015, "psill": 0.03, "range": 1500}
    peer = OrdinaryKriging(x_km[station], y_km[station], depth_m, "exponential", terms)
    peer_s = timed(lambda: peer.execute("points", x_km, y_km, backend="C", n_closest_points=20), 2)
    yield Result("kriging 2,000 stations to 60,000 cells", ours_s, "PyKrige, in C", peer_s, 8000)


def packing() -> Iterator[Result]:
    """The record has some 250 such channel-years, and reads most of them several times."""
    cells, days = land_cells(GRIDS["ease1-north"])[0], days_of(2001)
    centikelvin = np.zeros((len(days), len(cells)), np.uint16)
    images = observe(cells, "morning", dict.fromkeys(days, "F13"), ["37V"], Simulation())
    for part, _, day, image in images:
        centikelvin[day_of_year(day) - 1, part] = image

    def write_and_read(variable: Any) -> None:
        for day, image in enumerate(centikelvin):
            variable[day] = image
        for day in range(len(days)):
            variable[day]

    def ours() -> None:
        with TemporaryFile() as file:
            fill = np.array(0, np.uint16)
            write_and_read(Chunked(file, centikelvin.shape, (1, CELLS_PER_CHUNK), fill))

    def peer() -> None:
        with TemporaryDirectory() as folder, netCDF4.Dataset(f"{folder}/cube.nc", "w") as file:
            axes = [
                file.createDimension(*axis) for axis in zip("tc", centikelvin.shape, strict=True)
            ]
            packed = {"compression": "zlib", "complevel": 1, "chunksizes": (1, CELLS_PER_CHUNK)}
            variable = file.createVariable("tb", "u2", axes, chunk_cache=2**20, **packed)
            variable.set_auto_maskandscale(False)
            write_and_read(variable)

    work = "writing and reading a year of one channel"
    yield Result(work, timed(ours), "netCDF4's own zlib", timed(peer), 250)


BENCHMARKS = {f.__name__: f for f in (filling, trends, kriging, packing)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Work | Time | Peer | Its time | Minutes saved |\n|---|---|---|---|---|")
    with threadpool_limits(1):
        for chosen_name in sys.argv[1:] or BENCHMARKS:
            for result in BENCHMARKS[chosen_name]():
                print(result, flush=True)
