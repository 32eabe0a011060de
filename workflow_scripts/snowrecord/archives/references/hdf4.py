"""MODIS's MOD10C1 and AMSR-E's AE_DySno, which are HDF4."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import DamagedFileError, SnowrecordError

MODIS_PER_DEGREE = 20
MAX_CLOUD_PERCENT = 10
LARGEST_SWE_CODE = 240
SNOW_IMPOSSIBLE = 252


def modis_pixel(latitude: Array, longitude: Array, pole: int) -> tuple[Array, Array]:
    """Fractional row and column in MOD10C1's map, of positions in degrees."""
    return (90 - latitude) * MODIS_PER_DEGREE - 0.5, (longitude + 180) * MODIS_PER_DEGREE - 0.5


def read_mod10c1(path: Path, pole: int) -> tuple[Array, None]:
    """The snow fraction of cloud-free land pixels. All codes above 100 are something else."""
    shape = 180 * MODIS_PER_DEGREE, 360 * MODIS_PER_DEGREE
    snow, cloud = (
        _layer(path, name, shape) for name in ("Day_CMG_Snow_Cover", "Day_CMG_Cloud_Obscured")
    )
    return np.where(
        (snow <= 100) & (cloud <= MAX_CLOUD_PERCENT), snow / np.float32(100), np.nan
    ), None


def amsr_pixel(latitude: Array, longitude: Array, pole: int) -> tuple[Array, Array]:
    """Fractional row and column in AE_DySno's map; NaN in the other hemisphere."""
    grid = GRIDS["ease1-south" if pole < 0 else "ease1-north"]
    x_m, y_m = grid.project(np.where(latitude * grid.pole > 0, latitude, np.nan), longitude)
    return grid.row_at(y_m), grid.column_at(x_m)


def read_ae_dysno(path: Path, pole: int) -> tuple[Array, None]:
    """1 where there is any snow water, 0 where none. A global grid takes the northern layer."""
    code = _layer(path, "SWE_SouthernDaily" if pole < 0 else "SWE_NorthernDaily", (721, 721))
    bare = (code == 0) | (code == SNOW_IMPOSSIBLE)
    return np.select([bare, code <= LARGEST_SWE_CODE], [0, 1], np.nan).astype(np.float32), None


def _layer(path: Path, name: str, shape: tuple[int, int]) -> Array:
    try:
        from pyhdf.error import HDF4Error
        from pyhdf.SD import SD
    except ImportError:
        raise SnowrecordError(
            f"{path} is HDF4, which takes the package pyhdf. Run: pip install pyhdf"
        ) from None
    try:
        file = SD(str(path))
        try:
            layer = file.select(name)
            if tuple(layer.info()[2]) != shape:
                raise HDF4Error(f"its size is not {shape}")
            return layer.get().view(np.uint8)
        finally:
            file.end()
    except (HDF4Error, ValueError, TypeError) as error:
        raise DamagedFileError(path, f"its layer {name} cannot be read ({error})") from None
