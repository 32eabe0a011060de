"""NSIDC-0630, versions 1 and 2, whole or cut to a region."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import Grid
from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import unpacking

# Also keeps out version 1's second missing value, which unpacks to 600 K.
VALID_K = 50, 350


@contextmanager
def open_cetb(path: Path, grid: Grid) -> Iterator[tuple[netCDF4.Dataset, Array, Array]]:
    """The file, and the grid's row for each of its y and column for each of its x."""
    with unpacking(path), netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        if not {"TB", "x", "y"} <= set(file.variables) or file["TB"].dimensions[-2:] != ("y", "x"):
            raise DamagedFileError(path, "it has no variable TB on y and x")
        if file["TB"].size != file["y"].size * file["x"].size or max(file["TB"].shape) > grid.rows:
            raise DamagedFileError(path, f"its TB is not one image within the grid {grid.name}")
        rows, columns = grid.row_at(file["y"][:]), grid.column_at(file["x"][:])
        for places in (rows, columns):
            on_centres = (np.abs(places - places.round()) <= 0.01).all()
            if not (len(places) and on_centres and (np.abs(np.diff(places.round())) == 1).all()):
                own = getattr(file.variables.get("crs"), "long_name", "another grid")
                raise SnowrecordError(
                    f"{path} is named for the grid {grid.name}, but its x and y lie on {own}. "
                    "Give it back its own name, or remove it."
                )
        yield file, rows.round().astype(int), columns.round().astype(int)


class _Places(NamedTuple):
    """Where the parts of each cell lie in a file."""

    rows: slice
    columns: slice
    """The window of the file that holds them all."""
    flat: Array
    """In the flattened window, as (part, cell)."""
    inside: Array
    """Whether the file reaches that far, as (part, cell)."""


def read_cetb(path: Path, grid: Grid, cells: Cells) -> tuple[Array, bool, float]:
    """Hundredths of a kelvin in each cell or 0; whether the file is simulated; and how full it is.

    A finer file is averaged over each cell, a coarser one repeated.
    """
    with open_cetb(path, grid) as (file, rows, columns):
        places = _places(cells, grid, (rows[0], rows[-1]), (columns[0], columns[-1]))
        variable = file["TB"]
        image = variable[:]
        step_k, offset_k = getattr(variable, "scale_factor", 1), getattr(variable, "add_offset", 0)
        simulated = getattr(file, "simulated", "") == "true"
    lowest, highest = (round((limit_k - offset_k) / step_k) for limit_k in VALID_K)
    filled_share = np.count_nonzero((image >= lowest) & (image <= highest)) / image.size
    stored = image[..., places.rows, places.columns].take(places.flat)
    packed_as_ours = stored.dtype == np.uint16 and math.isclose(step_k, 0.01, rel_tol=1e-6)
    if packed_as_ours and not offset_k:
        centikelvin = stored
    else:
        centikelvin = np.nan_to_num(np.rint(100 * (stored * np.float32(step_k) + offset_k)))
    valid = places.inside & (centikelvin >= 100 * VALID_K[0]) & (centikelvin <= 100 * VALID_K[1])
    centikelvin = (centikelvin * valid).astype(np.uint16, copy=False)
    if len(centikelvin) == 1:
        return centikelvin[0], simulated, filled_share
    count = valid.sum(axis=0)
    mean = np.rint(ratio(centikelvin.sum(axis=0), count))
    return (
        np.where(2 * count >= len(centikelvin), mean, 0).astype(np.uint16),
        simulated,
        filled_share,
    )


@lru_cache(maxsize=2)  # a year's files share their axes, but 19 and 37 GHz may differ in grid
def _places(
    cells: Cells, grid: Grid, end_rows: tuple[int, int], end_columns: tuple[int, int]
) -> _Places:
    """`end_rows` are the grid's rows at the file's first and last y; likewise the columns."""
    finer = max(round(cells.grid.cell_m / grid.cell_m), 1)
    coarser = max(round(grid.cell_m / cells.grid.cell_m), 1)

    def along(ours: Array, first: int, last: int) -> tuple[slice, Array, Array]:
        theirs = ours * finer // coarser + np.arange(finer)[:, None]
        position = theirs - first if first <= last else first - theirs
        nearest = position.clip(0, abs(last - first))
        window = slice(nearest.min(), nearest.max() + 1)
        return window, nearest - window.start, nearest == position

    rows, row, row_inside = along(cells.rows_and_columns[0], *end_rows)
    columns, column, column_inside = along(cells.rows_and_columns[1], *end_columns)
    index = row[:, None] * (columns.stop - columns.start) + column[None]
    inside = row_inside[:, None] & column_inside[None]
    return _Places(rows, columns, index.reshape(finer**2, -1), inside.reshape(finer**2, -1))
