"""Turns a region of a polar grid so that north is up."""

from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.transforms import Affine2D

from snowrecord.earth.cells import Cells, Surface

# The length of the mean of the land's directions from the pole. Land that goes half way round the
# pole has 0.64, and no one direction is north there.
MIN_ALIGNMENT = 0.8


class View(NamedTuple):
    """A picture of a window, measured in cells from its top left corner."""

    transform: Affine2D
    """From the window's (column, row) to the picture's (x, y)."""
    width: float
    height: float


@cache
def view_of(cells: Cells) -> View:
    """North is up in the middle of a region. A hemisphere and a global grid stay as they are."""
    angle = _angle_to_north(cells)
    turn = Affine2D().rotate(angle)
    row, column = np.nonzero(cells.surface != Surface.OUTSIDE_REGION)
    centres = turn.transform(np.column_stack([column, row]))
    half_cell = (abs(np.cos(angle)) + abs(np.sin(angle))) / 2
    first, last = centres.min(axis=0) - half_cell, centres.max(axis=0) + half_cell
    width, height = (last - first).tolist()
    return View(turn.translate(*-first), width, height)


def _angle_to_north(cells: Cells) -> float:
    """In radians."""
    if not cells.grid.pole:
        return 0
    direction = np.exp(1j * np.radians(cells.longitude)).mean()
    if abs(direction) < MIN_ALIGNMENT:
        return 0
    return float(np.angle(direction) * np.sign(cells.grid.pole))
