"""Users' rasters, averaged over our cells."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from snowrecord.arrays import Array, chunks, mean_of_known
from snowrecord.earth.cells import Cells
from snowrecord.errors import SnowrecordError

POINTS_EACH_WAY = 8
CELLS_PER_PASS = 4096
TILE_PIXELS = 1024


def sample_raster(path: Path, cells: Cells, summary: Callable[[Array], Array]) -> Array:
    """`summary` of the (point, cell) values on a mesh in each cell; missing off the raster.

    Only the tiles under those points are read, so a raster may be of any size.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(path)
        with raster:
            if raster.crs is None or not raster.count:
                raise SnowrecordError(
                    f"{path} has no coordinate system, or several variables. Save one band as a "
                    "GeoTIFF with its projection."
                )
            to_raster = Transformer.from_crs("EPSG:4326", raster.crs.to_wkt(), always_xy=True)
            results, covered = [], False
            for part in chunks(len(cells), CELLS_PER_PASS):
                latitude, longitude = cells.mesh(part, POINTS_EACH_WAY)
                x, y = to_raster.transform(longitude, latitude)
                if raster.crs.is_geographic:
                    x = (x - raster.bounds.left) % 360 + raster.bounds.left
                values = _values_at(raster, x, y)
                covered |= bool(np.isfinite(values).any())
                results.append(summary(values))
    except RasterioError as error:
        raise SnowrecordError(
            f"{path} cannot be read as a raster ({error}). Give a GeoTIFF."
        ) from None
    if not covered:
        raise SnowrecordError(
            f"{path} has no values anywhere in the region. Check its projection and extent."
        )
    return np.concatenate(results, axis=-1)


def _values_at(raster: rasterio.DatasetReader, x: Array, y: Array) -> Array:
    with np.errstate(invalid="ignore"):
        to_pixel = np.reshape(tuple(~raster.transform), (3, 3))[:2]
        column, row = np.floor(np.tensordot(to_pixel, [x, y, np.ones_like(x)], axes=1))
    inside = (row >= 0) & (row < raster.height) & (column >= 0) & (column < raster.width)
    row, column = row[inside].astype(int), column[inside].astype(int)
    tile = row // TILE_PIXELS * raster.width + column // TILE_PIXELS
    found, order = np.empty(len(row)), np.argsort(tile)
    for here in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(row) else []:
        top, left = row[here].min(), column[here].min()
        window = Window(left, top, column[here].max() - left + 1, row[here].max() - top + 1)
        pixels = raster.read(1, window=window, masked=True)[row[here] - top, column[here] - left]
        found[here] = pixels.astype(float).filled(np.nan)
    values = np.full(x.shape, np.nan)
    values[inside] = found * raster.scales[0] + raster.offsets[0]
    return values


def spread(values: Array) -> Array:
    return np.sqrt(mean_of_known((values - mean_of_known(values, axis=0)) ** 2, axis=0))


def class_shares(values: Array, forest: list[int], water: list[int]) -> Array:
    """Forest as a share of the land, and water as a share of all."""
    is_water = np.where(np.isnan(values), np.nan, np.isin(values, water))
    is_forest = np.where(is_water == 0, np.isin(values, forest), np.nan)
    return np.array([mean_of_known(is_forest, axis=0), mean_of_known(is_water, axis=0)])
