"""The land cells of a run. Methods work on these as one axis; only files and maps have two."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.earth.grids import Grid, on_sphere_km

# A map at 25 km is worked on whole. Finer ones are cut into bands that take no more memory.
WHOLE_MAP_CELL_M, CELLS_PER_BAND = 25_000, 200_000


class Surface(IntEnum):
    LAND = 0
    WATER = 1
    ICE_SHEET = 2
    OUTSIDE_REGION = 3


class Band(NamedTuple):
    """Whole rows of a window, as a window of their own."""

    cells: "Cells"
    rows: slice
    part: slice
    """Which of the larger window's land cells these are."""

    def joined(self, work: Callable[[slice], Mapping[str, Array]]) -> dict[str, Array]:
        """The band's results of `work`, which gets runs of cells whose seasons fit in memory.

        The runs count in the larger window, and the results have the cells as their last axis.
        """
        first = self.part.start
        parts = [
            work(slice(first + run.start, first + run.stop)) for run in chunks(len(self.cells))
        ]
        return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def rows_per_band(grid: Grid, shape: tuple[int, ...]) -> int:
    rows, columns = shape
    return rows if grid.cell_m >= WHOLE_MAP_CELL_M else min(-(-CELLS_PER_BAND // columns), rows)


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
        return int(self._land_before_row[-1])

    @cached_property
    def _land_before_row(self) -> Array:
        return np.cumsum([0, *np.count_nonzero(self.surface == Surface.LAND, axis=1)])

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
        return self.places_of(slice(None))

    @cached_property
    def index_in_grid(self) -> Array:
        """Where each land cell lies in the whole grid, flattened."""
        return np.ravel_multi_index(self.rows_and_columns, (self.grid.rows, self.grid.columns))

    def places_of(self, cells: slice | Array) -> tuple[Array, Array]:
        """The rows and columns of some land cells in the whole grid."""
        row, column = np.divmod(self.index[cells], self.shape[1])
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

    def bands(self) -> Iterator[Band]:
        """Those that hold land, from the top. Each is made anew, so what it caches goes with it."""
        for rows in chunks(self.shape[0], rows_per_band(self.grid, self.shape)):
            first, beyond = self._land_before_row[[rows.start, rows.stop]].tolist()
            if beyond > first:
                maps = self.surface[rows], self.latitude_map[rows], self.longitude_map[rows]
                window = Cells(self.grid, self.first_row + rows.start, self.first_column, *maps)
                yield Band(window, rows, slice(first, beyond))

    def with_margin(self, margin: "Margin") -> "WithMargin":
        maps = self.surface, self.latitude_map, self.longitude_map
        return WithMargin(self.grid, self.first_row, self.first_column, *maps, margin)

    def points_of(self, cells: slice | Array) -> Array:
        at = self.index[cells]
        return on_sphere_km(self.latitude_map.take(at), self.longitude_map.take(at))

    def thinned(self, stride: int) -> tuple[Array, Array]:
        """The surface in every so many rows and columns, and which land cells lie there."""
        surface = self.surface[::stride, ::stride]
        row, column = np.nonzero(surface == Surface.LAND)
        return surface, np.searchsorted(self.index, stride * (row * self.shape[1] + column))

    def from_map(self, image: Array) -> Array:
        return image.reshape(*image.shape[:-2], -1).take(self.index, axis=-1)

    def to_map(self, values: Array, fill: float = np.nan) -> Array:
        dtype = np.result_type(values.dtype, np.float32) if np.isnan(fill) else values.dtype
        image = np.full((*values.shape[:-1], self.surface.size), fill, dtype)
        image.T[self.index] = values.T
        return image.reshape(*values.shape[:-1], *self.shape)

    def mesh(self, which: Array | slice, each_way: int) -> tuple[Array, Array]:
        """Latitude and longitude of evenly spread points in some cells, as (point, cell)."""
        return self.grid.mesh(*self.places_of(which), each_way)

    def corners(self, rows: slice) -> Array:
        """Latitude and longitude of some rows' corners, anticlockwise, as (2, y, x, corner).

        A polar map's own corners reach the other pole, where cells lose their shape. So those
        well beyond the equator shrink to a point.
        """
        row = self.first_row + np.arange(rows.start, rows.stop + 1)[:, None] - 0.5
        column = self.first_column + np.arange(self.shape[1] + 1) - 0.5
        edges = np.array(self.grid.locate(row, column), np.float32)
        # To a hundredth of a cell or so, in steps that pack well.
        step_deg = np.float32(2 ** np.floor(np.log2(self.grid.cell_m / 1e7)))
        edges = np.rint(edges / step_deg) * step_deg
        around = edges[:, 1:, :-1], edges[:, 1:, 1:], edges[:, :-1, 1:], edges[:, :-1, :-1]
        corners = np.stack(around, axis=-1)
        has_shape = (corners[0] * np.sign(self.grid.pole) > -1).all(axis=-1)
        corners[:, ~has_shape] = np.array([-self.grid.pole, 0])[:, None, None]
        return corners

    def cell_at(self, row: Array, column: Array) -> tuple[Array, Array]:
        """The land cell (or -1) and the surface at each place in the whole grid."""
        row, column = np.rint(row) - self.first_row, np.rint(column) - self.first_column
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        at = np.where(inside, row, 0).astype(int), np.where(inside, column, 0).astype(int)
        surface = np.where(inside, self.surface[at], Surface.OUTSIDE_REGION)
        number = np.searchsorted(self.index, np.ravel_multi_index(at, self.shape))
        return np.where(surface == Surface.LAND, number, -1), surface

    def cell_of(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """The land cell (or -1) and the surface under each point."""
        x_m, y_m = self.grid.project(latitude, longitude)
        return self.cell_at(self.grid.row_at(y_m), self.grid.column_at(x_m))


# Beyond a region, one cell in about so many metres stands for those around it.
MARGIN_CELL_M = 25_000


def margin_stride(grid: Grid) -> int:
    return max(round(MARGIN_CELL_M / grid.cell_m), 1)


class Margin(NamedTuple):
    """Land cells around a region, by row and then by column of the whole grid."""

    row: Array
    column: Array
    latitude: Array
    longitude: Array


@dataclass(frozen=True, eq=False)
class WithMargin(Cells):
    """A region's land cells, and after them those of its margin.

    Those are observed, and their stations take part, but they lie on no map and in no band.
    """

    margin: Margin

    def __len__(self) -> int:
        return len(self.index) + len(self.margin.row)

    @cached_property
    def rows_and_columns(self) -> tuple[Array, Array]:
        row, column = super().places_of(slice(None))
        return np.append(row, self.margin.row), np.append(column, self.margin.column)

    def places_of(self, cells: slice | Array) -> tuple[Array, Array]:
        row, column = self.rows_and_columns
        return row[cells], column[cells]

    @cached_property
    def latitude(self) -> Array:
        return np.append(self.from_map(self.latitude_map), self.margin.latitude)

    @cached_property
    def longitude(self) -> Array:
        return np.append(self.from_map(self.longitude_map), self.margin.longitude)

    def points_of(self, cells: slice | Array) -> Array:
        return on_sphere_km(self.latitude[cells], self.longitude[cells])

    def cell_at(self, row: Array, column: Array) -> tuple[Array, Array]:
        """Outside the region, it is the cell that stands for the place."""
        cell, surface = super().cell_at(row, column)
        outside = (surface == Surface.OUTSIDE_REGION) & np.isfinite(row + column)
        stride = margin_stride(self.grid)
        row, column = (np.rint(p[outside]) // stride * stride + stride // 2 for p in (row, column))
        listed = self.margin.row * self.grid.columns + self.margin.column
        at = np.searchsorted(listed, row * self.grid.columns + column).clip(max=len(listed) - 1)
        found = (self.margin.row[at] == row) & (self.margin.column[at] == column)
        cell[outside] = np.where(found, len(self.index) + at, super().cell_at(row, column)[0])
        return cell, np.where(cell >= 0, Surface.LAND, surface)
