"""Users' polygons, as places."""

import logging
from pathlib import Path

import numpy as np
import shapely

from snowrecord.archives.references.polygons import read_basins
from snowrecord.earth.cells import Cells
from snowrecord.earth.places import Place

POINTS_EACH_WAY = 5


def basin_places(path: Path, field: str | None, land: Cells) -> dict[str, Place]:
    """The basins of a file, by the names in its `field`. It warns of those that have no land."""
    places = {
        name: basin_weights(polygons, land) for name, polygons in read_basins(path, field).items()
    }
    for name, place in places.items():
        if not len(place.cells):
            logging.getLogger("snowrecord").warning(
                "The basin %r of %s has no land in the region; its means are missing.", name, path
            )
    return places


def basin_weights(polygons: list[shapely.Polygon], cells: Cells) -> Place:
    """A cell's share is that of a mesh of points in it. The polygons are in degrees."""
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
        return Place(cell[cell >= 0], np.ones((cell >= 0).sum()))
    return Place(near[share > 0], share[share > 0])
