"""Users' polygons, from GeoJSON, a shapefile or a GeoPackage.

GDAL knows many more formats, and some of them point to other files or to the network. So it is
never given the user's path, but a copy under a name that leaves it one driver.
"""

import json
import logging
import unicodedata
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from snowrecord.archives.folders import SHAPEFILE_PARTS, with_sidecars
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.packed import MB, ZIP, is_zip, read_unpacked, too_large, unpacking, zipped_files
from snowrecord.tables.text import decode

MAX_BYTES = 128 * MB
NAME_KEYS = ("name", "basin", "basin_name", "id", "hybas_id", "gauge_id", "station_id", "subid")
ENDINGS = (".geojson", ".json", ".gpkg", *SHAPEFILE_PARTS)
# The field of a GeoJSON feature's own id, which GDAL would not tell from a count of the features.
OWN_ID = "id of the feature"


class _Feature(NamedTuple):
    outline: shapely.Polygon | shapely.MultiPolygon
    """In (longitude, latitude)."""
    fields: dict[str, Any]
    """By their names in lower case."""


def holds_polygons(path: Path) -> bool:
    """Whether a file is one for `read_basins`, and no table."""
    with unpacking(path):
        names = zipped_files(path, MAX_BYTES) if is_zip(path) else [path.name]
    if any(name.lower().removesuffix(".gz").endswith(ENDINGS) for name in names):
        return True
    with path.open("rb") as file:
        return file.read(len(GEOPACKAGE)).lstrip().startswith((SHAPEFILE, GEOPACKAGE, b"{"))


def read_basins(
    path: Path, field: str | None = None, setting: str = "swe.basin_field"
) -> dict[str, list[shapely.Polygon]]:
    """By name, in (longitude, latitude).

    `field` holds the names, if no usual one is to. Messages call it `setting`.
    """
    with TemporaryDirectory() as folder:
        features = _read_features(_copy_for_gdal(path, Path(folder)), path)
    if not features:
        raise SnowrecordError(f"{path} has no basins. Export it again, with their polygons.")
    keys, basins = _naming_fields(features, field, path, setting), {}
    for number, feature in enumerate(features, 1):
        if (name := _name(feature, number, keys)) in basins:
            raise SnowrecordError(
                f"{path} has two of one name among its basins, {name!r}. Give each its own, or "
                f"set {setting}."
            )
        basins[name] = list(shapely.get_parts(feature.outline))
    return basins


def _naming_fields(
    features: list[_Feature], chosen: str | None, path: Path, setting: str
) -> Sequence[str]:
    fields = [key for key in features[0].fields if key != OWN_ID]
    if chosen and chosen.lower() not in fields:
        raise SnowrecordError(
            f"{path} has no field {chosen!r}. Set {setting} to one of {', '.join(fields)}."
        )
    if fields and not chosen and set(fields).isdisjoint(NAME_KEYS):
        logging.getLogger("snowrecord").warning(
            "%s has no field that is known to name its basins, so they are numbered. Set "
            "%s to one of %s.",
            path,
            setting,
            ", ".join(fields),
        )
    return [chosen.lower()] if chosen else NAME_KEYS


def _name(feature: _Feature, number: int, keys: Sequence[str]) -> str:
    names = (feature.fields.get(key) for key in (*keys, OWN_ID))
    name = next((name for name in names if name is not None), f"basin {number}")
    return unicodedata.normalize("NFC", str(name))


# --- The copy that GDAL opens

SHAPEFILE, GEOPACKAGE = b"\0\0\x27\x0a", b"SQLite format 3"


def _copy_for_gdal(path: Path, folder: Path) -> str:
    """Writes it in the folder, and gives the name by which GDAL is to open it."""
    with unpacking(path):
        with path.open("rb") as file:
            start = file.read(len(GEOPACKAGE))
        if start.startswith(ZIP):
            return _copy_from_zip(path, folder)
        if not start.startswith((SHAPEFILE, GEOPACKAGE)):
            return _copy_geojson(path, folder)
        # A shapefile's index begins as the shapefile does.
        parts = with_sidecars(path.with_suffix(".shp") if path.suffix == ".shx" else path)
        if sum(part.stat().st_size for part in parts) > MAX_BYTES:
            raise too_large(path, MAX_BYTES)
        return _copy_map(parts, Path.read_bytes, path, folder)


def _copy_from_zip(path: Path, folder: Path) -> str:
    members = [Path(name) for name in zipped_files(path, MAX_BYTES)]
    maps = [member for member in members if member.suffix.lower() in (".shp", ".gpkg")]
    if len(maps) != 1:
        raise SnowrecordError(
            f"{path} holds {len(maps)} shapefiles or GeoPackages. Unpack it, and name one file."
        )
    beside = [member for member in members if member.with_suffix("") == maps[0].with_suffix("")]
    sidecars = [member for member in beside if member.suffix.lower() in SHAPEFILE_PARTS[1:]]
    with zipfile.ZipFile(path) as bundle:
        return _copy_map([*maps, *sidecars], lambda part: bundle.read(str(part)), path, folder)


def _copy_map(parts: list[Path], read: Callable[[Path], bytes], path: Path, folder: Path) -> str:
    """A GeoPackage, or a shapefile and then its side files."""
    content, copy = read(parts[0]), folder / "basins"
    if content.startswith(GEOPACKAGE):
        copy.with_suffix(".gpkg").write_bytes(content)
        return f"GPKG:{copy}.gpkg"
    if not content.startswith(SHAPEFILE):
        raise _not_whole(path, "it does not begin like one")
    copy.with_suffix(".shp").write_bytes(content)
    for part in parts[1:]:
        copy.with_suffix(part.suffix.lower()).write_bytes(read(part))
    return f"{copy}.shp"


def _copy_geojson(path: Path, folder: Path) -> str:
    """In UTF-8, and with its features alone: GDAL would fetch a `crs` that is a link."""
    try:
        if path.suffix.lower() in (".dbf", ".shx", ".prj"):
            raise ValueError("it is a shapefile's side file")
        content = json.loads(decode(read_unpacked(path, MAX_BYTES), path))
        features = content["features"] if content["type"] == "FeatureCollection" else [content]
        plain = {"type": "FeatureCollection", "features": list(map(_plain_feature, features))}
    except SnowrecordError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as e:
        raise SnowrecordError(
            f"{path} is not GeoJSON of polygons in longitude and latitude ({str(e)[:100]}). "
            "Export it again so, or give a .shp or .gpkg file."
        ) from None
    copy = folder / "basins.geojson"
    copy.write_text(json.dumps(plain, ensure_ascii=False), "utf-8", "replace")
    return f"GeoJSON:{copy}"


def _plain_feature(feature: dict[str, Any]) -> dict[str, Any]:
    """With its fields as text, so that the basin 1 does not become 1.0 beside a 2.5."""
    fields = {**(feature.get("properties") or {}), OWN_ID: feature.get("id")}
    texts = {key.lower(): None if value is None else str(value) for key, value in fields.items()}
    geometry = feature.get("geometry", feature)
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"it has a {geometry['type']}")
    parts = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    if not parts or not all(parts):
        raise ValueError("a polygon is empty")
    rings = [list(map(_closed_ring, part)) for part in parts]
    outline = {"type": "MultiPolygon", "coordinates": rings}
    return {"type": "Feature", "properties": texts, "geometry": outline}


def _closed_ring(points: Any) -> list[list[float]]:
    """GDAL would leave out a faulty ring in silence."""
    ring = np.array(points, float)[:, :2]
    if ring.shape[1] < 2 or len(ring) < 4 or not _are_degrees(ring):
        raise ValueError("a ring is too short, or not in degrees")
    is_closed = (ring[0] == ring[-1]).all()
    return (ring if is_closed else np.vstack([ring, ring[0]])).tolist()


# --- Its features

# A straight edge of a map is a curve in degrees, so it is cut into pieces first.
PIECES_PER_OUTLINE = 200


def _read_features(copy: str, path: Path) -> list[_Feature]:
    """Of the one layer of polygons. `path` is what the user gave."""
    # GDAL's own limit is lower than ours.
    pyogrio.set_gdal_config_options({"OGR_GEOJSON_MAX_OBJ_SIZE": 0})
    options = {"DATE_AS_STRING": "YES"} if copy.startswith("GeoJSON:") else {}
    try:
        layer = _layer(copy, path)
        about, _, shapes, columns = pyogrio.raw.read(copy, layer=layer, force_2d=True, **options)
        outlines = [_in_degrees(shape, about["crs"], path) for shape in shapely.from_wkb(shapes)]
    except (
        DataSourceError,
        DataLayerError,
        UnicodeError,
        shapely.errors.ShapelyError,
        pyproj.exceptions.ProjError,
    ) as error:
        cause = str(error).partition(". ")[0]  # the rest is advice on GDAL's own options
        copied = str(Path(copy.removeprefix("GPKG:")).with_suffix(""))
        raise _not_whole(path, cause.replace(copied, path.stem)[:200]) from None
    fields = {name.lower(): values for name, values in zip(about["fields"], columns, strict=True)}
    return [
        _Feature(outline, {name: values[row] for name, values in fields.items()})
        for row, outline in enumerate(outlines)
    ]


def _not_whole(path: Path, cause: str) -> SnowrecordError:
    return SnowrecordError(
        f"{path} is not a whole shapefile or GeoPackage ({cause}). Keep a shapefile's .shx, .dbf "
        "and .prj with it, or export the basins again."
    )


def _layer(copy: str, path: Path) -> str:
    kinds = dict(pyogrio.list_layers(copy))
    layers = [name for name, kind in kinds.items() if kind and "Polygon" in kind]
    layers = layers or [name for name, kind in kinds.items() if kind == "Unknown"]
    if len(layers) != 1:
        raise SnowrecordError(
            f"{path} has {len(layers)} layers of polygons. Export the basins alone, as polygons."
        )
    return layers[0]


def _in_degrees(shape: Any, crs: str | None, path: Path) -> Any:
    is_polygon = shape is not None and shape.geom_type.endswith("Polygon") and not shape.is_empty
    if not is_polygon or shapely.is_empty(shapely.get_parts(shape)).any():
        raise SnowrecordError(f"{path} has a feature that is no polygon. Remove it.")
    source = pyproj.CRS(crs) if crs else None
    if source is None or not (source.is_projected or source.is_geographic):
        if not _are_degrees(shapely.get_coordinates(shape)):
            raise SnowrecordError(
                f"{path} is not in degrees, and names no coordinate system. Put its .prj file "
                "with it, or export it in longitude and latitude."
            )
        return shape
    transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    if source.is_projected and shape.length:
        shape = shape.segmentize(shape.length / PIECES_PER_OUTLINE)

    def to_degrees(points: Array) -> Array:
        longitude, latitude = transformer.transform(*points.T)
        if source.is_projected and np.ptp(longitude) > 180:  # it crosses 180°
            longitude %= 360
        if not _are_degrees(degrees := np.column_stack([longitude, latitude])):
            raise SnowrecordError(
                f"{path} has points that lie nowhere on Earth in its coordinate system. Check "
                "that, or export it in longitude and latitude."
            )
        return degrees

    return shapely.transform(shape, to_degrees)


def _are_degrees(points: Array) -> bool:
    """Whether (point, 2) can be longitudes and latitudes."""
    return bool((np.abs(points) <= (360, 90)).all())
