"""Users' polygons, as weights of our cells."""

import json
import logging
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from snowrecord.archives.references.vector_files import MAX_BYTES, is_vector_file, read_features
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.errors import SnowrecordError
from snowrecord.packed import read_unpacked
from snowrecord.tables.text import decode

POINTS_EACH_WAY = 5
NAME_KEYS = ("name", "basin", "basin_name", "id", "hybas_id", "gauge_id", "station_id", "subid")


def read_basins(path: Path, field: str | None = None) -> dict[str, list[shapely.Polygon]]:
    """By name, in (longitude, latitude), from GeoJSON, a shapefile or a GeoPackage.

    `field` holds the names, if none of the usual ones is to.
    """
    try:
        features = read_features(path) if is_vector_file(path) else _geojson_features(path)
        field = _naming_field(features, field, path)
        named = [
            (_name(feature, number, field), _polygons(feature))
            for number, feature in enumerate(features, 1)
        ]
    except SnowrecordError:
        raise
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
            "Export it again so, or give a .shp or .gpkg file."
        ) from None
    basins = dict(named)
    if len(basins) < len(named) or not basins:
        raise SnowrecordError(
            f"{path} has no basins, or two of one name. Give each its own, or set swe.basin_field."
        )
    return basins


def _geojson_features(path: Path) -> list[dict[str, Any]]:
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise ValueError("it is a shapefile's side file")
    content = json.loads(decode(read_unpacked(path, MAX_BYTES), path))
    return content["features"] if content["type"] == "FeatureCollection" else [content]


def _fields(feature: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in (feature.get("properties") or {}).items()}


def _naming_field(features: list[dict[str, Any]], chosen: str | None, path: Path) -> str | None:
    fields = list(dict.fromkeys(key for feature in features for key in _fields(feature)))
    if chosen and chosen.lower() not in fields:
        raise SnowrecordError(
            f"{path} has no field {chosen!r}. Set swe.basin_field to one of {', '.join(fields)}."
        )
    if fields and not chosen and set(fields).isdisjoint(NAME_KEYS):
        logging.getLogger("snowrecord").warning(
            "%s has no field that is known to name its basins, so they are numbered. Set "
            "swe.basin_field to one of %s.",
            path,
            ", ".join(fields),
        )
    return chosen and chosen.lower()


def _name(feature: dict[str, Any], number: int, field: str | None) -> str:
    keys = [field] if field else NAME_KEYS
    names = [*map(_fields(feature).get, keys), feature.get("id"), f"basin {number}"]
    name = str(next(name for name in names if name is not None))
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def _polygons(feature: dict[str, Any]) -> list[shapely.Polygon]:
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
    return [shapely.Polygon(outer, holes) for outer, *holes in polygons]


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
