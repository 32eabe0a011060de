"""How much each station's word counts at each place."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from snowrecord.arrays import Array, chunks


def station_weights(
    stations_km: Array,
    places_km: Array,
    *,
    range_km: float,
    reach_km: float,
    nearest: int,
) -> csr_array:
    """A (place, station) matrix of exp(-distance / range) for the nearest stations in reach."""
    if not len(stations_km) or not len(places_km):
        return csr_array((len(places_km), len(stations_km)), dtype=np.float32)
    tree, ranks = KDTree(stations_km), np.arange(1, nearest + 1)
    weights, columns, counts = [], [], [np.zeros(1, int)]
    for part in chunks(len(places_km)):
        distance_km, station = tree.query(places_km[part], ranks, distance_upper_bound=reach_km)
        found = np.isfinite(distance_km)
        weights.append(np.exp(-distance_km[found] / range_km).astype(np.float32))
        columns.append(station[found].astype(np.int32))
        counts.append(found.sum(axis=1))
    starts = np.concatenate(counts).cumsum().astype(np.int32)
    return csr_array(
        (np.concatenate(weights), np.concatenate(columns), starts),
        shape=(len(places_km), len(stations_km)),
    )
