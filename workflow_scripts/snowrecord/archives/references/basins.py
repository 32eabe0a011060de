"""Users' polygons, as weights of our cells."""

import numpy as np
import shapely

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells

POINTS_EACH_WAY = 5


def basin_weights(polygons: list[shapely.Polygon], cells: Cells) -> tuple[Array, Array]:
    """The indices of the land cells in a basin, and the share of each, 0 to 1, that lies in it."""
    outer = shapely.get_coordinates(shapely.get_exterior_ring(polygons))
    margin = 2 * cells.grid.cell_m / 111_000
    (west, south), (east, north) = outer.min(axis=0), outer.max(axis=0)
    wide = margin / np.cos(np.radians(min(max(abs(south), abs(north)) + margin, 89.9)))
    near = (cells.latitude > south - margin) & (cells.latitude < north + margin)
    near = np.flatnonzero(near & ((cells.longitude - west + wide) % 360 <= east - west + 2 * wide))

    latitude, longitude = cells.mesh(near, POINTS_EACH_WAY)
    longitude = (longitude - west) % 360 + west
    inside = np.zeros(latitude.shape, bool)
    for polygon in polygons:
        shapely.prepare(polygon)
        inside |= shapely.contains_xy(polygon, longitude, latitude)
    share = inside.mean(axis=0)
    if not share.any():  # a basin so small that it slips between the points
        cell, _ = cells.cell_of(outer[:, 1].mean(keepdims=True), outer[:, 0].mean(keepdims=True))
        return cell[cell >= 0], np.ones((cell >= 0).sum())
    return near[share > 0], share[share > 0]
