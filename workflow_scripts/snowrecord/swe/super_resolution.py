"""Retrieval on a grid finer than the radiometer's footprint, as in Takala's thesis.

Brightness temperature and the land cover's part in it pass through the same moving window,
so the model is compared with what the radiometer could really see.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from snowrecord.arrays import Array, Readings, chunks, ratio
from snowrecord.earth.cells import Cells, Surface
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.swe import Emission
from snowrecord.stations.table import Stations
from snowrecord.swe.scenes import Footprints
from snowrecord.swe.terrain import Terrain


class MovingWindow:
    """A square of `width_km` around each fine cell, which stands for the radiometer's footprint."""

    def __init__(self, coarse: Cells, fine: Cells, width_km: float) -> None:
        self.coarse, self.fine = coarse, fine
        self.factor = round(coarse.grid.cell_m / fine.grid.cell_m)
        self.reach = int(1000 * width_km / fine.grid.cell_m / 2)
        self.parent = np.empty(len(fine), np.int32)
        for part in chunks(len(fine)):
            row, column = fine.places_of(part)
            self.parent[part], _ = coarse.cell_at(row // self.factor, column // self.factor)
        self.in_margin = np.arange(len(fine)) >= len(fine.index)
        # A summed-area table: the land above and to the left of each corner.
        self._land = np.pad(fine.surface == Surface.LAND, (1, 0)).astype(np.int32)
        for axis in (0, 1):
            np.cumsum(self._land, axis, out=self._land)

    def oversampled(self, coarse_values: Array, cells: slice | Array = slice(None)) -> Array:
        """Each fine cell's value is that of the coarse cell in which it lies, if that has one."""
        parent = self.parent[cells].clip(max=len(coarse_values))
        return np.append(coarse_values, np.float32(np.nan))[parent]

    def placed(self, stations: Stations) -> Stations:
        """Those that lie on the fine grid's land, with their fine cells."""
        cell, _ = self.fine.cell_of(stations.latitude, stations.longitude)
        return replace(stations, cell=cell)[cell >= 0]

    def weights(self, cells: slice | Array) -> csr_array:
        """A (fine cell, coarse cell) matrix of how much of each one's land lies in the window."""
        places, entries = self.fine.places_of(cells), []
        for steps in product(range(2 * self.reach // self.factor + 2), repeat=2):
            (row, top, bottom), (column, left, right) = (
                self._overlap(places[axis], steps[axis], axis) for axis in (0, 1)
            )
            land = self._land
            count = land[bottom, right] - land[top, right] - land[bottom, left] + land[top, left]
            parent, _ = self.coarse.cell_at(row, column)
            touching = np.flatnonzero((count > 0) & (parent >= 0))
            entries.append((count[touching], touching, parent[touching]))
        # A cell of the margin has no fine land around it, and sees its coarse cell.
        parent = self.parent[cells]
        beyond = np.flatnonzero((self.in_margin[cells]) & (parent >= 0))
        entries.append((np.full(len(beyond), self.factor**2), beyond, parent[beyond]))
        counts, rows, columns = np.concatenate(entries, axis=1)
        return csr_array(
            (counts.astype(float), (rows, columns)), (len(places[0]), len(self.coarse))
        )

    def _overlap(self, place: Array, step: int, axis: int) -> tuple[Array, Array, Array]:
        """Along one axis: a coarse cell, and where its part of each window starts and stops."""
        coarse = (place - self.reach) // self.factor + step
        start = np.maximum(place - self.reach, coarse * self.factor)
        stop = np.minimum(place + self.reach + 1, (coarse + 1) * self.factor).clip(start)
        first, size = (self.fine.first_row, self.fine.first_column)[axis], self.fine.shape[axis]
        return coarse, (start - first).clip(0, size), (stop - first).clip(0, size)


class FineFootprints(Footprints):
    """Takes coarse brightness temperatures and a fine terrain."""

    def __init__(
        self, window: MovingWindow, cells: slice | Array, terrain: Terrain, model: Emission
    ) -> None:
        super().__init__(window.fine, cells, terrain, model)
        weights = window.weights(cells)
        self.window, self.sources = window, np.unique(weights.indices)
        self.weights = weights[:, self.sources]
        # The forest effect was fitted to whole footprints.
        self.tree_cover = self._as_seen(lambda cells: terrain.tree_cover[cells, None])[:, 0]

    def _seen(self, readings: Readings) -> Array:
        return self._through_window(readings[self.sources])

    def _coefficients(self, sensor: Sensor) -> Array:
        return self._as_seen(lambda cells: self.terrain.coefficients(cells, sensor, self.model))

    def _as_seen(self, values_at: Callable[[slice | Array], Array]) -> Array:
        """Fine (cell, term) values, gridded as the readings were, and seen through the window."""
        own = values_at(self.cells)
        parent, size = self.window.parent, len(self.window.coarse)
        sums = np.zeros((own.shape[1] + 1, size))
        for part in chunks(len(parent)):
            within = np.flatnonzero(np.isin(parent[part], self.sources)) + part.start
            if len(within):
                terms = values_at(within).T
                sums += [np.bincount(parent[within], weights, size) for weights in (*terms, None)]
        *totals, count = sums[:, self.sources]
        seen = np.column_stack([self._through_window(ratio(total, count)) for total in totals])
        return np.where(np.isnan(seen), own, seen)

    def _through_window(self, values: Array) -> Array:
        return ratio(self.weights @ np.nan_to_num(values), self.weights @ np.isfinite(values))
