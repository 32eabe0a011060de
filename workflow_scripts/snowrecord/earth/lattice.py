"""Smooth fields are worked out on a coarser lattice, and interpolated to the cells."""

from collections.abc import Callable

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import on_sphere_km

SPACING_KM = 100


class Lattice:
    """Its nodes are fixed on the whole grid, so that a cell's value does not depend on its band."""

    def __init__(self, cells: Cells, which: slice | Array, spacing_km: float = SPACING_KM) -> None:
        step = max(round(1000 * spacing_km / cells.grid.cell_m), 1)
        (row, down), (column, across) = (np.divmod(p / step, 1) for p in cells.places_of(which))
        corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
        self.weights = np.array(
            [(down if i else 1 - down) * (across if j else 1 - across) for i, j in corners], "f4"
        )
        width = cells.grid.columns // step + 2
        numbers = np.array([(row + i) * width + column + j for i, j in corners], int)
        nodes, self.corners = np.unique(numbers, return_inverse=True)
        node_row, node_column = np.divmod(nodes, width)
        last_row = cells.grid.rows - 1  # beyond it, the global grid is off the Earth
        position = cells.grid.locate((step * node_row).clip(max=last_row), step * node_column)
        self.nodes_km = np.nan_to_num(on_sphere_km(*position))

    def interpolate(self, field: Callable[[Array], Array], which: Array) -> Array:
        """A (variable, cell) array at some of the cells. `field` gives it at (point, 3) places."""
        return Field(self, field).at(which)


class Field:
    """Some variables on a lattice. Each node is worked out once, when a cell first needs it."""

    def __init__(self, lattice: Lattice, at_points: Callable[[Array], Array]) -> None:
        self.lattice, self.at_points = lattice, at_points
        self.known = np.zeros(len(lattice.nodes_km), bool)
        self.values: Array | None = None

    def at(self, which: Array, variables: slice | list[int] = slice(None)) -> Array:
        """(variable, cell)"""
        corners = self.lattice.corners.take(which, axis=1)
        new = np.zeros_like(self.known)
        new[corners] = True
        new &= ~self.known
        if self.values is None or new.any():
            values = self.at_points(self.lattice.nodes_km[new])
            if self.values is None:
                self.values = np.empty((len(values), len(new)), np.float32)
            self.values[:, new] = values
            self.known |= new
        weights = self.lattice.weights.take(which, axis=1)
        return np.einsum("vkc,kc->vc", self.values[variables].take(corners, axis=1), weights)
