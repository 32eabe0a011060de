"""A product's yearly maps as one lazy, labelled array, for the jobs that work across years."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dask
import netCDF4
import pandas as pd
import xarray as xr

from snowrecord.arrays import Array
from snowrecord.earth.cells import Band, Cells
from snowrecord.products.reader import Reader
from snowrecord.statistics.platforms import Eras

CHUNK_CACHE_BYTES = 2**20  # of each open file; the default would keep most of a fine map


@contextmanager
def open_years(paths: Sequence[Path], name: str) -> Iterator[xr.DataArray]:
    """One variable of files named `<year>.nc` as (year, y, x), missing off the land.

    A chunk is one band of one year. Compute within the `with` block, where dask uses this thread
    alone: netCDF4 is not thread-safe.
    """
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(scheduler="synchronous"))
        stack.callback(netCDF4.set_chunk_cache, *netCDF4.get_chunk_cache())
        netCDF4.set_chunk_cache(CHUNK_CACHE_BYTES)
        maps = []
        for path in paths:
            with Reader(path):  # explains a damaged file, or one of a later format
                pass
            file = xr.open_dataset(path, engine="netcdf4", chunks={}, decode_timedelta=False)
            stack.enter_context(file)
            values = file[name].reset_coords(drop=True)
            if "time" in values.dims:  # of monthly composites
                values = values.assign_coords(time=values["time"].dt.month.values).rename(
                    time="month"
                )
            maps.append(values)
        years = pd.Index([int(path.stem) for path in paths], name="year")
        yield xr.concat(maps, years, join="exact")


def platforms_of(paths: Sequence[Path]) -> pd.DataFrame:
    """The platform behind yearly files, as (year, month)."""
    platforms = {}
    for path in paths:
        with Reader(path) as file:
            platforms[int(path.stem)] = file.attribute("platforms").split()
    return pd.DataFrame.from_dict(platforms, orient="index", columns=range(1, 13))


def spring_eras(paths: Sequence[Path], land: Cells) -> Eras:
    """By the platform of March, or of September in a southern region."""
    return Eras.of(platforms_of(paths)[9 if land.latitude.max() < 0 else 3].tolist())


def by_band(maps: xr.Dataset, land: Cells) -> Iterator[tuple[Band, dict[str, Array]]]:
    """Compute lazy (y, x) maps one band at a time, as the land cells that `Writer.put` takes."""
    for band in land.bands():
        rows = maps.isel(y=band.rows).compute()
        yield band, {str(name): band.cells.from_map(rows[name].to_numpy()) for name in rows}
