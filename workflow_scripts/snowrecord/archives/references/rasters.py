"""Users' rasters, averaged over our cells."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from snowrecord.arrays import Array, chunks, mean_of_known
from snowrecord.earth.cells import Cells
from snowrecord.earth.landscape import CLOSED_FOREST_TREE_COVER
from snowrecord.errors import SnowrecordError
from snowrecord.settings.swe import Rasters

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


def mean_and_spread(values: Array) -> Array:
    """The mean and the standard deviation of each cell's (point, cell) values."""
    mean = mean_of_known(values, axis=0)
    return np.array([mean, np.sqrt(mean_of_known((values - mean) ** 2, axis=0))])


def class_shares(values: Array, settings: Rasters) -> Array:
    """Forest and barren ground as shares of each cell's land, and water as a share of all."""
    is_water = np.where(np.isnan(values), np.nan, np.isin(values, settings.water_classes))
    on_land = [
        np.where(is_water == 0, np.isin(values, classes), np.nan)
        for classes in (settings.forest_classes, settings.barren_classes)
    ]
    return mean_of_known(np.array([*on_land, is_water]), axis=1)


def stem_volume_m3_ha(path: Path, cells: Cells) -> Array:
    """Each cell's mean. A negative value counts as no wood."""
    return sample_raster(path, cells, lambda values: mean_of_known(values.clip(0), axis=0))


def with_users_rasters(
    landscape: dict[str, Array], cells: Cells, settings: Rasters
) -> dict[str, Array]:
    """The variables of a `Landscape`, replaced wherever the user's rasters have values.

    A land cover also gives `mapped_water`.
    """
    own = {}
    if settings.elevation:
        terrain = sample_raster(settings.elevation, cells, mean_and_spread)
        own["elevation_m"], own["relief_m"] = terrain
    if settings.land_cover:
        shares = partial(class_shares, settings=settings)
        forest, barren, own["mapped_water"] = sample_raster(settings.land_cover, cells, shares)
        own["tree_cover"] = CLOSED_FOREST_TREE_COVER * forest
        if settings.barren_classes:
            own["barren"] = barren
    return landscape | {
        name: np.where(np.isnan(values), landscape.get(name, np.nan), values)
        for name, values in own.items()
    }
