"""The kinds of place by which scores are broken down."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.earth.landscape import Landscape
from snowrecord.stations.table import Stations

FOREST_TREE_COVER = 0.3
BARREN_SHARE = 0.5
MOUNTAIN_RELIEF_M = 200
DISTANCE_EDGES_KM = [0, 50, 100, 200, 500, np.inf]
DISTANCES = ["under 50 km", "50-100 km", "100-200 km", "200-500 km", "over 500 km"]


def kinds_of_place(stations: Stations, training: Stations, tree_cover: Array) -> pd.DataFrame:
    """A row for each station: its `continent`, `land cover` and `distance to a station`.

    The distance is to the nearest `training` station that gave a depth in the year.
    `tree_cover` is that of all the land cells.
    """
    reporting = training.representative & np.isfinite(training.snow_depth_mm).any(axis=0)
    distance_km, _ = KDTree(training.points_km[reporting]).query(stations.points_km)
    forest = tree_cover[stations.cell] >= FOREST_TREE_COVER
    return pd.DataFrame(
        {
            "continent": continent(stations.latitude, stations.longitude),
            "land cover": np.where(forest, "forest", "open land"),
            "distance to a station": pd.cut(
                distance_km, DISTANCE_EDGES_KM, labels=DISTANCES, include_lowest=True
            ),
        }
    )


def land_cover(landscape: Landscape) -> Array:
    """The first of mountain, forest and barren that fits each cell, or else open land."""
    kinds = {
        "mountain": landscape.relief_m > MOUNTAIN_RELIEF_M,
        "forest": landscape.tree_cover >= FOREST_TREE_COVER,
        "barren": landscape.barren >= BARREN_SHARE,
    }
    return np.select(list(kinds.values()), list(kinds), "open land")


def continent(latitude: Array, longitude: Array) -> Array:
    """Told apart only as finely as their snow needs. Chukotka lies west of the Bering Strait."""
    america = (longitude > -169) & (longitude < -25)
    places = {
        "North America": america & (latitude > 12),
        "South America": america,
        "Africa": (latitude < 35.5) & (longitude > -25) & (longitude < 34),
        "Oceania": latitude < -10,
    }
    return np.select(list(places.values()), list(places), "Eurasia")
