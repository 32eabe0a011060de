"""Smooth fields are worked out on a coarser lattice, and interpolated to the cells."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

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
        weights = [(down if i else 1 - down) * (across if j else 1 - across) for i, j in corners]
        width = cells.grid.columns // step + 2
        numbers = np.ravel([(row + i) * width + column + j for i, j in corners]).astype(int)
        nodes, node = np.unique(numbers, return_inverse=True)
        cell = np.tile(np.arange(len(row)), len(corners))
        self.weights = csr_array(
            (np.ravel(weights), (cell.astype(np.int32), node.astype(np.int32))),
            shape=(len(row), len(nodes)),
            dtype=np.float32,
        )
        self.weights.eliminate_zeros()  # a cell on a line of the lattice needs no node beyond it
        node_row, node_column = np.divmod(nodes, width)
        last_row = cells.grid.rows - 1  # beyond it, the global grid is off the Earth
        position = cells.grid.locate((step * node_row).clip(max=last_row), step * node_column)
        self.nodes_km = np.nan_to_num(on_sphere_km(*position))

    def interpolate(self, field: Callable[[Array], Array], which: Array) -> Array:
        """A (variable, cell) array at some of the cells. `field` gives it at (point, 3) places."""
        weights = self.weights[which]
        needed = np.zeros(len(self.nodes_km), bool)
        needed[weights.indices] = True
        at_needed = field(self.nodes_km[needed])
        at_nodes = np.empty((len(needed), len(at_needed)), np.float32)
        at_nodes[needed] = at_needed.T
        return (weights @ at_nodes).T
