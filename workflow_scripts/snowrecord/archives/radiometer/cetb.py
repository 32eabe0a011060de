"""NSIDC-0630, versions 1 and 2, whole or cut to a region."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np

from snowrecord.archives.packed import unpacking
from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import Grid
from snowrecord.errors import DamagedFileError, SnowrecordError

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
            on_centres = np.allclose(places, places.round(), atol=0.01)
            if not (len(places) and on_centres and (np.abs(np.diff(places.round())) == 1).all()):
                own = getattr(file.variables.get("crs"), "long_name", "another grid")
                raise SnowrecordError(
                    f"{path} is named for the grid {grid.name}, but its x and y lie on {own}. "
                    "Give it back its own name, or remove it."
                )
        yield file, rows.round().astype(int), columns.round().astype(int)


def read_cetb(path: Path, grid: Grid, cells: Cells) -> tuple[Array, bool]:
    """Hundredths of a kelvin in each cell, 0 for missing; and whether the file is simulated.

    A finer file is averaged over each cell, a coarser one repeated.
    """
    finer, coarser = (
        max(round(a.cell_m / b.cell_m), 1) for a, b in ((cells.grid, grid), (grid, cells.grid))
    )
    with open_cetb(path, grid) as (file, rows, columns):
        # For each cell and each of its parts, the position along the file's y and x.
        i, j = (
            ((ours * finer // coarser + np.arange(finer)[:, None]) - theirs[0])
            * (-1 if theirs[-1] < theirs[0] else 1)
            for ours, theirs in zip(cells.rows_and_columns, (rows, columns), strict=True)
        )
        inside = ((i >= 0) & (i < len(rows)))[:, None] & ((j >= 0) & (j < len(columns)))[None]
        i, j = i.clip(0, len(rows) - 1), j.clip(0, len(columns) - 1)
        variable = file["TB"]
        image = variable[..., i.min() : i.max() + 1, j.min() : j.max() + 1]
        stored = image.reshape(image.shape[-2:])[i[:, None] - i.min(), j[None] - j.min()]
        kelvin = stored * np.float32(getattr(variable, "scale_factor", 1)) + np.float32(
            getattr(variable, "add_offset", 0)
        )
        simulated = getattr(file, "simulated", "") == "true"
    valid = inside & (kelvin >= VALID_K[0]) & (kelvin <= VALID_K[1])
    count = valid.sum(axis=(0, 1))
    mean_k = ratio(np.where(valid, kelvin, 0).sum(axis=(0, 1)), count)
    return np.where(2 * count >= finer**2, np.rint(100 * mean_k), 0).astype(np.uint16), simulated
