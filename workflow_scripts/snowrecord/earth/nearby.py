"""The weight of each station at each place, which falls with distance."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from snowrecord.arrays import Array, chunks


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
