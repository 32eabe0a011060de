"""From a user's files to places on a record's cells, each with a note if it can have no value."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from snowrecord.archives.references.basins import polygon_places
from snowrecord.archives.references.polygons import holds_polygons, read_basins
from snowrecord.archives.references.sites import read_sites
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells, Surface
from snowrecord.earth.grids import EARTH_RADIUS_KM, on_sphere_km
from snowrecord.earth.places import Place
from snowrecord.errors import SnowrecordError
from snowrecord.extraction.record import Record
from snowrecord.products.reader import Reader
from snowrecord.settings.own_places import Places
from snowrecord.statistics.place_means import MIN_KNOWN_SHARE
from snowrecord.swe.day import SweFlag

NAME_FIELD = "places.name_field or --name-field"
OFF_THE_LAND = {
    Surface.WATER: "on water",
    Surface.ICE_SHEET: "on an ice sheet",
    Surface.OUTSIDE_REGION: "outside the region",
}
MASKED = "in masked mountains or among lakes, so without SWE"
COLUMNS = ["place", "kind", "latitude", "longitude", "cells", "land_km2", "note", "nearest_km"]
NAMED_IN_A_WARNING = 5


class Located(NamedTuple):
    places: dict[str, Place]
    about: pd.DataFrame
    """The `COLUMNS`, with a row for each place."""


def locate(settings: Places, record: Record) -> Located:
    """In the order of the files and of their rows."""
    land, masked = record.land, _masked(record)
    parts = {str(path): _in_file(path, settings, land, masked) for path in settings.files}
    if settings.outlines:
        outlines = {name: [shapely.Polygon(ring)] for name, ring in settings.outlines.items()}
        parts["places.outlines"] = _polygons(outlines, "places.outlines", land, masked)
    if not parts:
        raise SnowrecordError("No places are given. Name a table of points, or a file of polygons.")

    origin_of: dict[str, str] = {}
    for origin, part in parts.items():
        for name in part.places:
            if origin_of.setdefault(name, origin) != origin:
                raise SnowrecordError(
                    f"{origin_of[name]} and {origin} both have a place called {name!r}. Give each "
                    "its own name."
                )
    places = {name: place for part in parts.values() for name, place in part.places.items()}
    about = pd.concat([part.about for part in parts.values()], ignore_index=True)
    about["cells"] = [len(place.cells) for place in places.values()]
    about["land_km2"] = [place.areas_km2(land).sum() for place in places.values()]
    _warn_of_points(about)
    return Located(places, about.reindex(columns=COLUMNS))


def _masked(record: Record) -> Array:
    """The land cells that never get a SWE. Any day with input tells."""
    for year, path in record.swe.items():
        if record.last_days[path].year == year:
            with Reader(path) as file:
                return np.asarray(file.get("flag", 0) == SweFlag.MOUNTAIN_OR_WATER)
    return np.zeros(len(record.land), bool)


def _in_file(path: Path, settings: Places, land: Cells, masked: Array) -> Located:
    if not path.is_file():
        raise SnowrecordError(f"There is no file {path}. Name a table of points, or of polygons.")
    if not path.stat().st_size:
        raise SnowrecordError(f"{path} is empty. Put the places in it, or leave it out.")
    if holds_polygons(path):
        return _polygons(read_basins(path, settings.name_field, NAME_FIELD), path, land, masked)
    return _points(read_sites(path, settings.table_format), path, land, masked)


def _points(
    sites: Mapping[str, tuple[float, float]], path: Path, land: Cells, masked: Array
) -> Located:
    latitude, longitude = np.array(list(sites.values())).T
    cell, surface = land.cell_of(latitude, longitude)
    looks_swapped = _refuse_swapped(latitude, longitude, path, land)

    note = np.array([OFF_THE_LAND.get(each, "") for each in surface.tolist()], object)
    note[(cell >= 0) & masked[cell]] = MASKED
    note[looks_swapped] += "; latitude and longitude may be swapped"
    nearest_km = np.full(len(sites), np.nan)
    if (lacking := note != "").any() and not masked.all():
        tree = KDTree(land.points_km[~masked], balanced_tree=False)
        chord_km, _ = tree.query(on_sphere_km(latitude[lacking], longitude[lacking]))
        nearest_km[lacking] = 2 * EARTH_RADIUS_KM * np.arcsin(chord_km / (2 * EARTH_RADIUS_KM))

    cells = (np.array([own] if own >= 0 else [], int) for own in cell)
    places = {name: Place(own, np.ones(len(own))) for name, own in zip(sites, cells, strict=True)}
    about = {"place": list(sites), "kind": "point", "latitude": latitude, "longitude": longitude}
    return Located(places, pd.DataFrame(about | {"note": note, "nearest_km": nearest_km.round(1)}))


def _polygons(
    basins: Mapping[str, list[shapely.Polygon]], origin: Path | str, land: Cells, masked: Array
) -> Located:
    centres = shapely.centroid([shapely.MultiPolygon(parts) for parts in basins.values()])
    longitude, latitude = shapely.get_coordinates(centres).T
    places = polygon_places(basins, origin, land)
    if not any(len(place.cells) for place in places.values()):
        _refuse_swapped(latitude, longitude, origin, land)
    notes = [_polygon_note(place, masked) for place in places.values()]
    about = {"place": list(basins), "kind": "polygon", "latitude": latitude, "longitude": longitude}
    return Located(places, pd.DataFrame(about | {"note": notes}))


def _polygon_note(place: Place, masked: Array) -> str:
    if not len(place.cells):
        return "no land in the region"
    whole = place.shares.sum() + place.outside
    shares = {"outside the region": place.outside, "masked": place.only(masked).shares.sum()}
    parts = [f"{100 * n / whole:.0f} % {why}" for why, n in shares.items() if n >= 0.005 * whole]
    if sum(shares.values()) > (1 - MIN_KNOWN_SHARE) * whole:
        parts.append("too little is known for a mean")
    return "; ".join(parts)


def _refuse_swapped(latitude: Array, longitude: Array, origin: Path | str, land: Cells) -> Array:
    """It stops if the whole file looks so. Else it gives the single points that do."""
    outside = land.cell_of(latitude, longitude)[1] == Surface.OUTSIDE_REGION
    looks_swapped = outside & (land.cell_of(longitude, latitude)[0] >= 0)
    if outside.all() and looks_swapped.mean() >= 0.5:
        first = looks_swapped.argmax()
        raise SnowrecordError(
            f"{origin} seems to have latitude and longitude swapped: none of its places lies in "
            f"the region, and {latitude[first]:g}° north, {longitude[first]:g}° east would the "
            "other way round. Swap them; a polygon's corners have the longitude first."
        )
    return np.asarray(looks_swapped)


def _warn_of_points(about: pd.DataFrame) -> None:
    points = about[(about["kind"] == "point") & (about["note"] != "")]
    for note, names in points.groupby("note")["place"]:
        more = len(names) - NAMED_IN_A_WARNING
        logging.getLogger("snowrecord").warning(
            "Points %s: %s. places.csv tells how far each is from a cell with a value.",
            note,
            ", ".join(names[:NAMED_IN_A_WARNING]) + f" and {more} more" * (more > 0),
        )
