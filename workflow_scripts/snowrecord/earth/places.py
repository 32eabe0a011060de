"""A place is a weight for each land cell: a site, a box, a polygon, or all the land."""

from collections.abc import Collection
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import within_circle
from snowrecord.settings.places import Region, Site

GT_PER_MM_KM2 = 1e-6  # of water
# A (place, cell) matrix. It is sparse, so a thousand places cost little more than one.
Weights: TypeAlias = csr_array


class Place(NamedTuple):
    cells: Array
    """The numbers of its land cells. There may be none."""
    shares: Array
    """How much of each lies in it, from 0 to 1. All cells have the same area."""
    outside: float = 0
    """Its land outside the region, in cells. That is never known."""

    def only(self, wanted: Array) -> "Place":
        """Its part among the land cells that are marked as `wanted`."""
        kept = wanted[self.cells]
        return Place(self.cells[kept], self.shares[kept])

    def areas_km2(self, land: Cells) -> Array:
        """Of its part of each of its cells."""
        return self.shares * land.grid.cell_area_km2


def whole_cells(inside: Array) -> Place:
    """The land cells that are marked as `inside`."""
    cells = np.flatnonzero(inside)
    return Place(cells, np.ones(len(cells)))


def all_land(land: Cells) -> Place:
    return whole_cells(np.ones(len(land), bool))


def site_or_box(area: Site | Region, land: Cells) -> Place:
    """The cells whose centres lie in it."""

    def contains(cells: Cells) -> Array:
        if isinstance(area, Site):
            return within_circle(cells.points_km, area.latitude, area.longitude, area.radius_km)
        return area.contains(cells.latitude, cells.longitude)

    return whole_cells(np.concatenate([contains(band.cells) for band in land.bands()]))


def weights_of(places: Collection[Place], cell_count: int) -> Weights:
    """A row for each place."""
    if not places:
        return Weights((0, cell_count))
    rows = np.repeat(np.arange(len(places)), [len(place.cells) for place in places])
    cells = np.concatenate([place.cells for place in places])
    shares = np.concatenate([place.shares for place in places])
    return Weights((shares, (rows, cells)), shape=(len(places), cell_count))


def outside_of(places: Collection[Place]) -> Array:
    return np.array([place.outside for place in places], float)


class Mean(NamedTuple):
    """For each place."""

    value: Array
    """Of the cells that have a value; missing if none has."""
    known_share: Array
    """Those cells' share of the place's weight; missing for a place without land."""

    def where_known(self, min_share: float) -> Array:
        """The value, or missing where less of the place is known."""
        return np.where(self.known_share >= min_share, self.value, np.nan)


def mean_in(weights: Weights, values: Array, outside: Array | float = 0) -> Mean:
    """Each place's mean of one map's (cell,) values. `outside` is from `outside_of`."""
    known = np.isfinite(values)
    known_weight = weights @ known
    total = weights @ np.where(known, values, 0)
    return Mean(ratio(total, known_weight), ratio(known_weight, weights.sum(axis=1) + outside))
