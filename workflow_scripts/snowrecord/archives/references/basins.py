"""Users' GeoJSON polygons, as weights of our cells."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.path import Path as Outline

from snowrecord.archives.packed import MB, read_unpacked
from snowrecord.archives.text import decode
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.errors import SnowrecordError

POINTS_EACH_WAY = 5
NAME_KEYS = ("name", "basin", "id", "hybas_id")
# A polygon is its outer ring and then its holes, each of (longitude, latitude) rows.
Polygon = list[Array]


def read_basins(path: Path) -> dict[str, list[Polygon]]:
    text = decode(read_unpacked(path, 128 * MB), path)
    try:
        content = json.loads(text)
        features = content["features"] if content["type"] == "FeatureCollection" else [content]
        named = [
            (_name(feature, number), _polygons(feature))
            for number, feature in enumerate(features, 1)
        ]
    except (
        ValueError,
        KeyError,
        TypeError,
        IndexError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise SnowrecordError(
            f"{path} is not GeoJSON of polygons in longitude and latitude ({str(error)[:100]}). "
            "Export it again so."
        ) from None
    basins = dict(named)
    if len(basins) < len(named) or not basins:
        raise SnowrecordError(
            f"{path} has no basins, or two of one name. Give each its own name property."
        )
    return basins


def _name(feature: dict[str, Any], number: int) -> str:
    properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
    names = [*(properties.get(key) for key in NAME_KEYS), feature.get("id"), f"basin {number}"]
    return str(next(name for name in names if name is not None)).encode(errors="replace").decode()


def _polygons(feature: dict[str, Any]) -> list[Polygon]:
    geometry = feature.get("geometry", feature)
    parts = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[
        geometry["type"]
    ]
    polygons = [[np.array(ring, float)[:, :2] for ring in part] for part in parts]
    for ring in (ring for polygon in polygons for ring in polygon):
        if ring.shape[1] < 2 or len(ring) < 4 or not (np.abs(ring) <= (360, 90)).all():
            raise ValueError("a ring is too short, or not in degrees")
    if not all(polygons) or not polygons:
        raise ValueError("a polygon is empty")
    return polygons


def basin_weights(polygons: list[Polygon], cells: Cells) -> tuple[Array, Array]:
    """The land cells in a basin, and the share of each that lies in it."""
    outer = np.concatenate([polygon[0] for polygon in polygons])
    margin = 2 * cells.grid.cell_m / 111_000
    (west, south), (east, north) = outer.min(axis=0), outer.max(axis=0)
    wide = margin / np.cos(np.radians(min(max(abs(south), abs(north)) + margin, 89.9)))
    near = (cells.latitude > south - margin) & (cells.latitude < north + margin)
    near = np.flatnonzero(near & ((cells.longitude - west + wide) % 360 <= east - west + 2 * wide))

    latitude, longitude = cells.mesh(near, POINTS_EACH_WAY)
    points = np.column_stack([((longitude - west) % 360 + west).ravel(), latitude.ravel()])
    inside = np.zeros(len(points), bool)
    for polygon in polygons:
        within, *holes = (Outline(ring).contains_points(points) for ring in polygon)
        inside |= within & ~np.any(holes, axis=0)
    share = inside.reshape(latitude.shape).mean(axis=0)
    if not share.any():  # a basin so small that it slips between the points
        cell, _ = cells.cell_of(outer[:, 1].mean(keepdims=True), outer[:, 0].mean(keepdims=True))
        return cell[cell >= 0], np.ones((cell >= 0).sum())
    return near[share > 0], share[share > 0]
