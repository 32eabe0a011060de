"""Users' polygons, from any vector format."""

import json
import logging
import unicodedata
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from snowrecord.archives.folders import SHAPEFILE_PARTS, with_sidecars
from snowrecord.errors import SnowrecordError
from snowrecord.packed import MB, ZIP, is_zip, read_unpacked, too_large, unpacking, zipped_files
from snowrecord.tables.text import decode

MAX_BYTES = 128 * MB
SHAPEFILE, GEOPACKAGE = b"\0\0\x27\x0a", b"SQLite format 3"
# A straight edge of a map is a curve in degrees, so it is cut into pieces first.
PIECES_PER_OUTLINE = 200


def is_vector_file(path: Path) -> bool:
    """Whether it begins as a shapefile, a GeoPackage or a zip does."""
    return _start(path).startswith((SHAPEFILE, GEOPACKAGE, ZIP))


def read_features(path: Path) -> list[dict[str, Any]]:
    """Of the file's one layer of polygons."""
    if not is_zip(path):
        if sum(part.stat().st_size for part in with_sidecars(path)) > MAX_BYTES:
            raise too_large(path, MAX_BYTES)
        return _features(path, path)
    members = [Path(name) for name in zipped_files(path, MAX_BYTES)]
    maps = [member for member in members if member.suffix.lower() in (".shp", ".gpkg")]
    if len(maps) != 1:
        raise SnowrecordError(
            f"{path} holds {len(maps)} shapefiles or GeoPackages. Unpack it, and name one file."
        )
    with TemporaryDirectory() as folder, unpacking(path), zipfile.ZipFile(path) as bundle:
        for member in members:
            is_part = member.suffix.lower() in (*SHAPEFILE_PARTS, ".gpkg")
            if is_part and member.with_suffix("") == maps[0].with_suffix(""):
                Path(folder, f"basins{member.suffix.lower()}").write_bytes(bundle.read(str(member)))
        return _features(Path(folder, f"basins{maps[0].suffix.lower()}"), path)


def _start(path: Path) -> bytes:
    with unpacking(path), path.open("rb") as file:
        return file.read(len(GEOPACKAGE))


def _features(file: Path, path: Path) -> list[dict[str, Any]]:
    """`path` is what the user gave."""
    try:
        # GDAL opens many more formats, some of which point to other files.
        if not _start(file).startswith((SHAPEFILE, GEOPACKAGE)):
            raise DataSourceError("it does not begin like one")
        about, _, shapes, fields = pyogrio.raw.read(file, layer=_layer(file, path), force_2d=True)
        outlines = [_in_degrees(shape, about["crs"], path) for shape in shapely.from_wkb(shapes)]
    except (
        DataSourceError,
        DataLayerError,
        UnicodeError,
        shapely.errors.ShapelyError,
        pyproj.exceptions.ProjError,
    ) as error:
        cause = str(error).partition(". ")[0][:200]  # the rest is advice on GDAL's own options
        raise SnowrecordError(
            f"{path} is not a whole shapefile or GeoPackage ({cause}). Keep a "
            "shapefile's .shx, .dbf and .prj with it, or export the basins again."
        ) from None
    columns = dict(zip(about["fields"], fields, strict=True))
    return [
        {
            "geometry": shapely.geometry.mapping(outline),
            "properties": {name: values[row] for name, values in columns.items()},
        }
        for row, outline in enumerate(outlines)
    ]


def _layer(file: Path, path: Path) -> str:
    kinds = dict(pyogrio.list_layers(file))
    layers = [name for name, kind in kinds.items() if kind and "Polygon" in kind]
    layers = layers or [name for name, kind in kinds.items() if kind == "Unknown"]
    if len(layers) != 1:
        raise SnowrecordError(
            f"{path} has {len(layers)} layers of polygons. Export the basins alone, as polygons."
        )
    return layers[0]


def _in_degrees(shape: Any, crs: str | None, path: Path) -> Any:
    if shape is None or shape.is_empty or not shape.geom_type.endswith("Polygon"):
        raise SnowrecordError(f"{path} has a feature that is no polygon. Remove it.")
    source = pyproj.CRS(crs) if crs else None
    if source is None or not (source.is_projected or source.is_geographic):
        if (np.abs(shapely.get_coordinates(shape)) > (360, 90)).any():
            raise SnowrecordError(
                f"{path} is not in degrees, and names no coordinate system. Put its .prj file "
                "with it, or export it in longitude and latitude."
            )
        return shape
    transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    if source.is_projected and shape.length:
        shape = shape.segmentize(shape.length / PIECES_PER_OUTLINE)

    def to_degrees(points: Any) -> Any:
        longitude, latitude = transformer.transform(*points.T)
        if source.is_projected and np.ptp(longitude) > 180:  # it crosses 180°
            longitude %= 360
        return np.column_stack([longitude, latitude])

    return shapely.transform(shape, to_degrees)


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
