"""Users' polygons, as places."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from snowrecord.archives.references.polygons import read_basins
from snowrecord.earth.cells import Cells, Surface
from snowrecord.earth.masks import coarsened, land_cells
from snowrecord.earth.places import Place
from snowrecord.errors import SnowrecordError
from snowrecord.settings.places import Region

POINTS_EACH_WAY = 5
OUTLINE_STEP_DEG, BEYOND_OUTLINE_KM = 0.1, 50


def basin_places(path: Path, field: str | None, land: Cells) -> dict[str, Place]:
    """The basins of a file, by the names in its `field`."""
    return polygon_places(read_basins(path, field), path, land)


def polygon_places(
    basins: Mapping[str, list[shapely.Polygon]], origin: Path | str, land: Cells
) -> dict[str, Place]:
    """It warns of those beyond the region, and names their `origin`."""
    outside = _land_outside(basins, land)
    places = {
        name: basin_weights(polygons, land)._replace(outside=outside.get(name, 0))
        for name, polygons in basins.items()
    }
    logger = logging.getLogger("snowrecord")
    for name, place in places.items():
        if not len(place.cells):
            logger.warning(
                "The basin %r of %s has no land in the region; its means are missing.", name, origin
            )
        elif (share := place.outside / (place.outside + place.shares.sum())) >= 0.005:
            logger.warning(
                "%.0f %% of the land of the basin %r of %s lies outside the region, and counts as "
                "unknown. Widen region.",
                100 * share,
                name,
                origin,
            )
    return places


def _land_outside(basins: Mapping[str, list[shapely.Polygon]], land: Cells) -> dict[str, float]:
    """In cells, for the basins whose outlines leave the region."""
    outlines = {}
    for name, polygons in basins.items():
        rings = shapely.segmentize(shapely.get_exterior_ring(polygons), OUTLINE_STEP_DEG)
        longitude, latitude = shapely.get_coordinates(rings).T
        if (land.cell_of(latitude, longitude)[1] == Surface.OUTSIDE_REGION).any():
            outlines[name] = latitude, longitude
    if not outlines:
        return {}
    latitude, longitude = np.concatenate(list(outlines.values()), axis=1)
    box = {"south": latitude.min(), "north": latitude.max()}
    if np.ptp(longitude) < 180:
        box |= {"west": longitude.min(), "east": longitude.max()}
    around = Region(**box).widened(BEYOND_OUTLINE_KM)
    for grid in (land.grid, coarsened(land.grid)):
        with suppress(SnowrecordError):  # too many fine cells, or no land at all
            wide, _ = land_cells(grid, around)
            beyond = land.cell_of(wide.latitude, wide.longitude)[1] == Surface.OUTSIDE_REGION
            cells_each = grid.cell_area_km2 / land.grid.cell_area_km2
            places = {name: basin_weights(basins[name], wide) for name in outlines}
            return {n: cells_each * place.only(beyond).shares.sum() for n, place in places.items()}
    return {}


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
