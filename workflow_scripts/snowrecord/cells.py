"""The land cells of a run. Methods work on these as one axis; only files and maps have two."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from snowrecord.arrays import Array
from snowrecord.grids import Grid, on_sphere_km


class Surface(IntEnum):
    LAND = 0
    WATER = 1
    ICE_SHEET = 2
    OUTSIDE_REGION = 3


@dataclass(frozen=True, eq=False)
class Cells:
    """A window of a grid, and which of its cells are land."""

    grid: Grid
    first_row: int
    first_column: int
    surface: Array
    latitude_map: Array
    longitude_map: Array

    def __len__(self) -> int:
        return len(self.index)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.surface.shape

    @property
    def x_m(self) -> Array:
        return self.grid.x_m(self.first_column + np.arange(self.shape[1]))

    @property
    def y_m(self) -> Array:
        return self.grid.y_m(self.first_row + np.arange(self.shape[0]))

    @cached_property
    def index(self) -> Array:
        """Where each land cell lies in the flattened window."""
        return np.flatnonzero(self.surface == Surface.LAND)

    @cached_property
    def rows_and_columns(self) -> tuple[Array, Array]:
        """Where each land cell lies in the whole grid."""
        row, column = np.divmod(self.index, self.shape[1])
        return row + self.first_row, column + self.first_column

    @cached_property
    def latitude(self) -> Array:
        return self.from_map(self.latitude_map)

    @cached_property
    def longitude(self) -> Array:
        return self.from_map(self.longitude_map)

    @cached_property
    def points_km(self) -> Array:
        return on_sphere_km(self.latitude, self.longitude)

    def from_map(self, image: Array) -> Array:
        return image.reshape(*image.shape[:-2], -1).take(self.index, axis=-1)

    def to_map(self, values: Array, fill: float = np.nan) -> Array:
        dtype = np.result_type(values.dtype, np.float32) if np.isnan(fill) else values.dtype
        image = np.full((*values.shape[:-1], self.surface.size), fill, dtype)
        image[..., self.index] = values
        return image.reshape(*values.shape[:-1], *self.shape)

    def mesh(self, which: Array | slice, each_way: int) -> tuple[Array, Array]:
        """Latitude and longitude of evenly spread points in some cells, as (point, cell)."""
        row, column = self.rows_and_columns
        return self.grid.mesh(row[which], column[which], each_way)

    def cell_at(self, row: Array, column: Array) -> tuple[Array, Array]:
        """The land cell (or -1) and the surface at each place in the whole grid."""
        row, column = np.rint(row) - self.first_row, np.rint(column) - self.first_column
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        at = np.where(inside, row, 0).astype(int), np.where(inside, column, 0).astype(int)
        number = self.to_map(np.arange(len(self)), fill=-1)
        surface = np.where(inside, self.surface[at], Surface.OUTSIDE_REGION)
        return np.where(inside, number[at], -1), surface

    def cell_of(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """The land cell (or -1) and the surface under each point."""
        x_m, y_m = self.grid.project(latitude, longitude)
        return self.cell_at(self.grid.row_at(y_m), self.grid.column_at(x_m))
