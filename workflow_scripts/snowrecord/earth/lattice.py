"""Smooth fields are worked out on a coarser lattice, and interpolated to the cells."""

from collections.abc import Callable

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import on_sphere_km

SPACING_KM = 100


class Lattice:
    """Its nodes are fixed on the whole grid, so that a cell's value does not depend on its band."""

    def __init__(self, cells: Cells, which: slice | Array) -> None:
        step = max(round(1000 * SPACING_KM / cells.grid.cell_m), 1)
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
        corners = self.corners.take(which, axis=1)
        needed = np.zeros(len(self.nodes_km), bool)
        needed[corners] = True
        at_needed = field(self.nodes_km[needed])
        at_nodes = np.empty((len(at_needed), len(needed)), np.float32)
        at_nodes[:, needed] = at_needed
        weights = self.weights.take(which, axis=1)
        return np.einsum("vkc,kc->vc", at_nodes.take(corners, axis=1), weights)
