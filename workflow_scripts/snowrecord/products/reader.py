"""Reads what the writer wrote."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import netCDF4
import numpy as np

from snowrecord.arrays import Array, mean_of_known
from snowrecord.earth.cells import Band, Cells, Surface
from snowrecord.earth.grids import grid_named
from snowrecord.errors import SnowrecordError
from snowrecord.products.chunks import UNPACKING_ERRORS, Chunked, chunks_of
from snowrecord.products.provenance import check_format
from snowrecord.products.writer import EPOCH, MAP


class Opened(NamedTuple):
    values: netCDF4.Variable | Chunked
    dimensions: tuple[str, ...]
    step: np.float32
    fill: Any


class Reader:
    """Maps come back as land cells, in float32 with NaN for missing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.file = netCDF4.Dataset(path)
            check_format(path, self.file.snowrecord_format)
            self._bytes = path.open("rb")
        except (OSError, AttributeError):
            raise _damaged(path) from None
        self.file.set_auto_maskandscale(False)
        self._variable = cache(self._open)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.file.close()
        self._bytes.close()

    def __contains__(self, name: str) -> bool:
        return name in self.file.variables

    def attribute(self, name: str) -> Any:
        return self.file.getncattr(name)

    @cached_property
    def cells(self) -> Cells:
        grid = grid_named(self.attribute("grid"))
        corner = (
            round(float(grid.row_at(self.stored("y")[0]))),
            round(float(grid.column_at(self.stored("x")[0]))),
        )
        return Cells(grid, *corner, *map(self.stored, ("surface", "latitude", "longitude")))

    @cached_property
    def days(self) -> list[date]:
        return [EPOCH + timedelta(number) for number in self.stored("time")]

    @cached_property
    def last_day_with_input(self) -> date:
        """Of an unfinished year. For any other it is later than all days."""
        return date.fromisoformat(getattr(self.file, "last_day_with_input", str(date.max)))

    def stored(self, name: str, at: Any = ...) -> Array:
        try:
            return np.asarray(self._variable(name).values[at])
        except UNPACKING_ERRORS:
            raise _damaged(self.path) from None

    def _open(self, name: str) -> Opened:
        variable = self.file[name]
        chunked = chunks_of(self._bytes, name) if variable.ndim > 1 else None
        variable.set_var_chunk_cache(size=2**20)
        step = np.float32(getattr(variable, "scale_factor", 1))
        fill = getattr(variable, "_FillValue", None)
        return Opened(chunked or variable, variable.dimensions, step, fill)

    def get(self, name: str, at: Any = ..., cells: Array | Band | None = None) -> Array:
        """`cells` picks some of a map's land cells; of a band, no more than it is read."""
        dimensions = self._variable(name).dimensions
        if isinstance(cells, Band) and dimensions[-2:] == MAP:
            stored = cells.cells.from_map(self.stored(name, (at, cells.rows, slice(None))))
        elif isinstance(cells, Band):
            stored = self.stored(name, (at, cells.part) if dimensions[-1] == "cell" else at)
        elif dimensions[-2:] == MAP:
            image = self.stored(name, at)
            index = self._land_index if cells is None else self._land_index[cells]
            stored = image.reshape(*image.shape[:-2], -1).take(index, axis=-1)
        else:
            stored = self.stored(name, at)
        return self.unpacked(name, stored)

    @cached_property
    def _land_index(self) -> Array:
        return np.flatnonzero(self.stored("surface") == Surface.LAND)

    def unpacked(self, name: str, stored: Array) -> Array:
        if stored.dtype.kind == "f":
            return stored
        values = np.asarray(stored * self._variable(name).step)
        values[stored == self._variable(name).fill] = np.nan
        return values


def _damaged(path: Path) -> SnowrecordError:
    return SnowrecordError(
        f"{path} is damaged, or not one of snowrecord's files. Delete it and run again."
    )


def read(path: Path, name: str, cells: Array | Band | None = None) -> Array:
    with Reader(path) as file:
        return file.get(name, cells=cells)


def read_cells(path: Path) -> Cells:
    with Reader(path) as file:
        return file.cells


def read_mean(paths: Sequence[Path], name: str, cells: Cells) -> Array:
    """Each cell's mean over the files that have a value for it."""
    return np.concatenate([mean_of_known(read_years(paths, name, b), 0) for b in cells.bands()])


def read_years(paths: Sequence[Path], name: str, cells: Array | Band | None = None) -> Array:
    """One map from each file, as a (file, cell) array."""
    return np.array([read(path, name, cells) for path in paths])
