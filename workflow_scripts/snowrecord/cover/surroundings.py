"""Inputs beyond the radiometer: open water, nearby stations' votes, and the landscape."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from snowrecord.arrays import Array, chunks, window_any, window_sum
from snowrecord.cover.model import Inputs
from snowrecord.radiometer.brightness import Brightness
from snowrecord.settings.cover import Anchored
from snowrecord.stations.table import TRACE_MM, Stations

NEAREST_STATIONS = 16
# Added to the sum of the weights, so that the shares of the votes fall to zero far from stations.
PRIOR_WEIGHT = 0.3
REPORT_STANDS_FOR_DAYS = 2
MIN_BARE_VOTES = 50
VOTES = slice(1, 3)
FROZEN_37V_K = 260
# One warm day may be wet snow. SMMR needs two weeks to see every cell twice.
THAWED_DAYS, WITHIN_DAYS = 2, 15


class Surroundings:
    """Each gives a (feature, place) array: the share of water, the `VOTES`, and the landscape.

    The votes are the shares of nearby stations that report snow and bare ground, by distance. A
    last row, which the networks do not see, is their balance: from 1 if all report any snow, to -1
    if all report bare ground.
    """

    def __init__(self, inputs: Inputs, settings: Anchored) -> None:
        """Held-out stations are ignored."""
        self.stations = inputs.stations.not_held_out()
        self.cells, self.water_fraction = inputs.cells, inputs.water_fraction
        self.landscape, self.settings = inputs.landscape, settings
        self.depth_mm = depth_mm = _depth_of_the_cell_mm(self.stations, inputs.brightness)
        self.reports_zeros = (self.stations.snow_depth_mm == 0).any(axis=0)
        snow, bare = depth_mm > settings.presence_above_mm, depth_mm == 0
        snow |= np.isnan(depth_mm) & window_any(snow, REPORT_STANDS_FOR_DAYS)
        self.voters = (snow | bare).any(axis=0)
        if bare.sum() < MIN_BARE_VOTES:  # votes that can only say snow would whiten all around them
            self.voters[:] = False
        # In the balance, a station that is unlike its cell counts for neither side.
        any_snow = depth_mm > TRACE_MM
        side = (any_snow.astype(np.int8) - bare) * self.stations.representative
        reporting = any_snow | bare
        self.votes = np.stack([snow, bare, side, reporting], axis=-1)[:, self.voters]
        range_km = settings.station_range_km
        self.neighbours = Neighbours(
            self.stations.points_km[self.voters], range_km, 6 * range_km, NEAREST_STATIONS
        )

    def of_cells(self, cells: slice | Array) -> Callable[[int], Array]:
        """As a function of the day, since finding each cell's stations takes the time."""
        weights = self.neighbours.weights(self.cells.points_of(cells))
        return self._features(weights, cells)

    @cached_property
    def of_stations(self) -> Callable[[int], Array]:
        """As if each station's block had none: that is how the map meets most places."""
        return self._features(self._station_weights(), self.stations.cell)

    def _features(self, weights: csr_array, cells: slice | Array) -> Callable[[int], Array]:
        ground, water = self.landscape.at(cells), self.water_fraction[cells]
        landscape = ground.elevation_m / 1000, ground.tree_cover, ground.barren

        def on(day: int) -> Array:
            snow, bare, side, reporting = (weights @ self.votes[day].astype(np.float32)).T
            total = snow + bare + PRIOR_WEIGHT
            balance = side / (reporting + PRIOR_WEIGHT)
            return np.array([water, snow / total, bare / total, *landscape, balance], np.float32)

        return on

    def _station_weights(self) -> csr_array:
        weights = self.neighbours.weights(self.stations.points_km).tocoo()
        block = self.stations.block
        weights.data *= block[weights.row] != block[self.voters][weights.col]
        return weights.tocsr()


def _depth_of_the_cell_mm(stations: Stations, brightness: Brightness) -> Array:
    """(day, station): the depths that can stand for the station's cell.

    A summit has snow for weeks while the land below is bare, so its snow does not count while its
    cell looks thawed. Otherwise each new snow pillow would lengthen the winter.
    """
    depth_mm = stations.likely_depth_mm
    unlike_its_cell = (depth_mm > 0) & ~stations.representative
    frozen, thawed = np.zeros((2, *depth_mm.shape), bool)
    for day in np.flatnonzero(unlike_its_cell.any(axis=1)).tolist():
        readings = brightness.readings(day)
        if "19V" in readings and "37V" in readings:
            low_k, high_k = (readings[channel][stations.cell] for channel in ("19V", "37V"))
            # Open water is dark too, but darker still at 19 GHz.
            frozen[day] = (high_k < FROZEN_37V_K) & (high_k < low_k)
            thawed[day] = np.isfinite(low_k + high_k) & ~frozen[day]
    thawed_days = window_sum(thawed, WITHIN_DAYS // 2)
    looks_thawed = (thawed_days >= THAWED_DAYS) & ~frozen
    return np.where(unlike_its_cell & looks_thawed, np.float32(np.nan), depth_mm)


# --- The weight of each station at each place, which falls with distance.


class Neighbours:
    def __init__(self, stations_km: Array, range_km: float, reach_km: float, nearest: int) -> None:
        self.tree, self.ranks = KDTree(stations_km), np.arange(1, nearest + 1)
        self.range_km, self.reach_km = range_km, reach_km

    def weights(self, places_km: Array) -> csr_array:
        """A (place, station) matrix of exp(-distance / range) for the nearest stations in reach."""
        shape, most = (len(places_km), self.tree.n), len(places_km) * len(self.ranks)
        if 0 in shape:
            return csr_array(shape, dtype=np.float32)
        weights, columns = np.empty(most, np.float32), np.empty(most, np.int32)
        starts = np.zeros(len(places_km) + 1, np.int32)
        for part in chunks(len(places_km)):
            distance_km, station = self.tree.query(
                places_km[part], self.ranks, distance_upper_bound=self.reach_km
            )
            found = np.isfinite(distance_km)
            starts[1:][part] = starts[part.start] + found.sum(axis=1).cumsum()
            filled = slice(starts[part.start], starts[part.stop])
            weights[filled] = np.exp(-distance_km[found] / self.range_km)
            columns[filled] = station[found]
        return csr_array((weights[: starts[-1]], columns[: starts[-1]], starts), shape=shape)
