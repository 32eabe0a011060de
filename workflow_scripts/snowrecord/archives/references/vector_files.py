"""Shapefiles and GeoPackages, loose or zipped, as GeoJSON features in longitude and latitude."""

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
from snowrecord.packed import MB, ZIP, too_large, unpacking
from snowrecord.tables.workbooks import is_zip, zipped_files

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
