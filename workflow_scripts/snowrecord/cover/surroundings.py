"""Inputs beyond the radiometer: open water, and nearby stations' votes for snow and bare."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from snowrecord.arrays import Array, window_any
from snowrecord.earth.cells import Cells
from snowrecord.earth.nearby import Neighbours
from snowrecord.settings.cover import Anchored
from snowrecord.stations.table import Stations

NEAREST_STATIONS = 32
# The weight of "nobody knows", against which nearby stations' votes count.
ABSTENTION = 0.3
REPORT_STANDS_FOR_DAYS = 2
VOTES = slice(1, None)


class Surroundings:
    """Each gives a (feature, place) array: the share of water, then the `VOTES`."""

    def __init__(
        self, stations: Stations, cells: Cells, water_fraction: Array, settings: Anchored
    ) -> None:
        """Held-out stations are ignored."""
        self.stations = stations.not_held_out()
        self.cells, self.water_fraction, self.settings = cells, water_fraction, settings
        depth_mm = self.stations.snow_depth_mm
        self.snow = depth_mm > settings.presence_above_mm
        self.bare = (depth_mm == 0) | self.stations.implied_bare
        self.voters = (self.snow | self.bare).any(axis=0)
        lately = np.isnan(depth_mm) & window_any(self.snow, REPORT_STANDS_FOR_DAYS)
        self.votes = np.stack([self.snow | lately, self.bare], axis=-1)[:, self.voters]
        range_km = settings.station_range_km
        self.neighbours = Neighbours(
            self.stations.points_km[self.voters], range_km, 6 * range_km, NEAREST_STATIONS
        )

    def of_cells(self, cells: slice | Array) -> Callable[[int], Array]:
        """As a function of the day, since finding each cell's stations takes the time."""
        weights = self.neighbours.weights(self.cells.points_of(cells))
        return lambda day: self._features(day, weights, self.water_fraction[cells])

    def of_stations(self, day: int) -> Array:
        """As if each station's block had none: that is how the map meets most places."""
        return self._features(day, self._station_weights, self.water_fraction[self.stations.cell])

    def _features(self, day: int, weights: csr_array, water_fraction: Array) -> Array:
        snow, bare = (weights @ self.votes[day].astype(np.float32)).T
        total = snow + bare + ABSTENTION
        return np.array([water_fraction, snow / total, bare / total], np.float32)

    @cached_property
    def _station_weights(self) -> csr_array:
        weights = self.neighbours.weights(self.stations.points_km).tocoo()
        block = self.stations.block
        weights.data *= block[weights.row] != block[self.voters][weights.col]
        return weights.tocsr()
