"""Brings a map from any other grid to our cells."""

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import on_sphere_km

# A grid is finer than ours if our cells hold this many of its centres, on average.
FINER_CENTRES = 2
MIN_KNOWN_SHARE = 0.5
# In cell widths from a centre. A little over a half, since a grid's rows curve.
CELL_REACH = 0.6


class OtherGrid:
    """Pairs of cells, one of `ours` and one of `theirs`, the smaller lying in the larger."""

    def __init__(self, land: Cells, latitude: Array, longitude: Array) -> None:
        """The other grid's centres in degrees, as a map or a list. Missing ones are passed over."""
        self.cell_count = len(land)
        placed = np.flatnonzero(np.isfinite(latitude + longitude))
        cell, _ = land.cell_of(latitude.ravel()[placed], longitude.ravel()[placed])
        self.ours, self.theirs = cell[cell >= 0], placed[cell >= 0]
        self.finer = len(self.ours) >= max(FINER_CENTRES * len(np.unique(self.ours)), 1)
        if not self.finer and len(placed):
            centres_km = on_sphere_km(latitude.ravel(), longitude.ravel())
            self.ours, self.theirs = _containing(
                land.points_km, centres_km.reshape(*latitude.shape, 3), placed
            )

    def to_our_cells(self, values: Array) -> Array:
        """From their cells as one axis. One of ours needs half of those in it to be known."""
        paired = values[self.theirs]
        known = np.isfinite(paired)
        total = np.bincount(self.ours[known], paired[known], self.cell_count)
        count = np.bincount(self.ours[known], minlength=self.cell_count)
        enough = count >= MIN_KNOWN_SHARE * np.bincount(self.ours, minlength=self.cell_count)
        return np.where(enough, ratio(total, count), np.nan)

    def as_coarse(self, values: Array) -> Array:
        """Each known cell of ours gets the mean of the known ones in the same cell of theirs."""
        if self.finer:
            return values
        known = np.isfinite(values[self.ours])
        ours, theirs = self.ours[known], self.theirs[known]
        coarse = np.full(self.cell_count, np.nan)
        coarse[ours] = ratio(np.bincount(theirs, values[ours]), np.bincount(theirs))[theirs]
        return coarse


def _containing(points_km: Array, centres_km: Array, placed: Array) -> tuple[Array, Array]:
    """The points that lie in a cell, and those cells. Centres are (y, x, 3) or (cell, 3)."""
    listed_km = centres_km.reshape(-1, 3)
    tree = KDTree(listed_km[placed])
    distance_km, nearest = tree.query(points_km)
    cell = placed[nearest]
    if centres_km.ndim < 3:  # a list tells nothing of its cells' shapes
        spacing_km, _ = tree.query(listed_km[cell], k=[min(2, len(placed))])
        inside = distance_km <= spacing_km[:, 0]
        return np.flatnonzero(inside), cell[inside]

    inside = np.ones(len(points_km), bool)
    for axis in (0, 1):
        side_km = np.gradient(centres_km, axis=axis).reshape(-1, 3)[cell]
        along_km2 = ((points_km - listed_km[cell]) * side_km).sum(axis=1)
        inside &= np.abs(along_km2) <= CELL_REACH * (side_km**2).sum(axis=1)
    return np.flatnonzero(inside), cell[inside]
