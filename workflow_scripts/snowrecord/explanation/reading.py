"""Gathers what a run's files hold about one cell in one year."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array, last_true
from snowrecord.clearance.time_series import moving_mean
from snowrecord.earth.cells import Cells, Surface
from snowrecord.earth.grids import EARTH_RADIUS_KM, on_sphere_km
from snowrecord.errors import SnowrecordError
from snowrecord.products.cubes import Cube
from snowrecord.products.landscape import read_land
from snowrecord.products.provenance import read_provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.record import PREFERRED, YEARLY
from snowrecord.radiometer.seasons import days_of, season_start
from snowrecord.settings.clearance import ChannelDifference, Methods, SeriesDating, TimeSeries
from snowrecord.settings.methods import method_module

NODES = ("morning", "evening")
VARIABLES = {
    "clearance": ("clearance_day", "onset_day", "uncertainty", "quality"),
    "cover": ("snow_cover",),
    "cover_filled": ("snow_cover",),
    "seasons": ("start_day", "end_day", "quality"),
    "swe": ("swe", "swe_std", "swe_corrected", "flag"),
}
STATION_VARIABLES = ("snow_depth_mm", "state", "clearance_day", "held_out", "representative")
NEAREST_STATIONS = 3


@dataclass
class MethodResult:
    """One method's variables in the cell. Daily ones have a value for each day of the year."""

    method: str
    label: str
    values: dict[str, Array]
    settings: dict[str, Any]


@dataclass
class Station:
    name: str
    distance_km: float
    values: dict[str, Array]


@dataclass
class Series:
    """37V - 19V, with the day of the year (1 = 1 January) of each value."""

    day: Array
    difference_k: Array
    observed: Array
    as_dated: bool
    """Whether it is the very series that the methods were given: calibrated, and filled."""


@dataclass
class Limit:
    """A level that a method drew through its season, and the curve that it held against it."""

    method: str
    meaning: str
    level_k: float
    day: Array
    mean_k: Array | None = None


@dataclass
class CellYear:
    """`latitude` and `longitude` are those of the cell's centre."""

    latitude: float
    longitude: float
    year: int
    node: str
    simulated: bool
    estimates: dict[str, list[MethodResult]]
    series: Series | None
    stations: list[Station]
    limits: list[Limit] = field(default_factory=list)


def read_cell_year(
    folder: Path, latitude: float, longitude: float, year: int, node: str | None
) -> CellYear:
    """Raises a SnowrecordError if the run has nothing to tell of that place, year or node."""
    paths = _files_of(folder, year)
    every = [path for each in paths.values() for path in each]
    nodes = [name for name in NODES if any(path.parent.name == name for path in every)]
    if node is not None and node not in nodes:
        raise SnowrecordError(
            f"node: {folder} has no {node} files of {year}. Choose {' or '.join(nodes)}."
        )
    node = node or nodes[0]
    cells = read_cells(every[0])
    cell = _land_cell(cells, latitude, longitude, folder)
    centre = float(cells.latitude[cell]), float(cells.longitude[cell])

    estimates = {}
    for product, each in paths.items():
        # A product that was made for the other node alone is shown, and says so.
        chosen = [path for path in each if path.parent.name == node] or each
        found = (_estimate(path, product, latitude, longitude, node) for path in chosen)
        estimates[product] = [estimate for estimate in found if estimate]
    # The autumn of this year belongs to the winter that ends in the next.
    for path in paths["seasons"][:1]:
        if (following := path.with_stem(str(year + 1))).is_file():
            found_next = _estimate(following, "seasons", latitude, longitude, node)
            estimates["next season"] = [found_next] if found_next else []
    simulated = any(read_provenance(path)["simulated"] for path in every)
    series = _series(folder / "work", cells, cell, year, node)
    stations = _nearest_stations(folder / "stations" / f"{year}.nc", *centre)
    cell_year = CellYear(*centre, year, node, simulated, estimates, series, stations)
    if series and series.as_dated:
        cell_year.limits = list(_limits(series, estimates["clearance"]))
    return cell_year


def _files_of(folder: Path, year: int) -> dict[str, list[Path]]:
    """Each product's files of the year, with the default method first."""
    found = {product: sorted((folder / product).rglob(YEARLY), key=_rank) for product in VARIABLES}
    years = sorted({int(path.stem) for paths in found.values() for path in paths})
    if not years:
        raise SnowrecordError(
            f"{folder} holds no clearance, cover or SWE. Give the results/<name> folder of a run "
            "that made one of them."
        )
    if year not in years:
        raise SnowrecordError(
            f"year: {folder} has no files of {year}. Choose one of {', '.join(map(str, years))}, "
            "or add it to years and run again."
        )
    return {name: [p for p in paths if int(p.stem) == year] for name, paths in found.items()}


def _rank(path: Path) -> tuple[int, int, Path]:
    method = path.parent.parent.name
    return len(path.parts), PREFERRED.index(method) if method in PREFERRED else len(PREFERRED), path


def _land_cell(cells: Cells, latitude: float, longitude: float, folder: Path) -> int:
    place = place_in_words(latitude, longitude)
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 360):
        raise SnowrecordError(
            f"Latitude {latitude} and longitude {longitude} are no place on Earth. Give degrees "
            "north from -90 to 90, and degrees east from -180 to 360."
        )
    cell, surface = cells.cell_of(np.array(latitude), np.array(longitude))
    if surface == Surface.LAND:
        return int(cell)
    cause = {
        Surface.WATER: "lies in a cell of sea or lake, where no snow is mapped",
        Surface.ICE_SHEET: "lies on an ice sheet or ice cap, where no snow is mapped",
        Surface.OUTSIDE_REGION: f"lies outside the region of {folder}",
    }[Surface(int(surface))]
    distance_km = _distance_km(cells.points_km, latitude, longitude)
    nearest = distance_km.argmin()
    raise SnowrecordError(
        f"{place} {cause}. The run's nearest land cell is {distance_km[nearest]:.0f} km away, at "
        f"latitude {cells.latitude[nearest]:.2f} and longitude {cells.longitude[nearest]:.2f}."
    )


def place_in_words(latitude: float, longitude: float) -> str:
    north_south = "S" if latitude < 0 else "N"
    east_west = "W" if longitude < 0 else "E"
    return f"{abs(latitude):.2f}° {north_south}, {abs(longitude):.2f}° {east_west}"


def _distance_km(points_km: Array, latitude: float, longitude: float) -> Array:
    chord_km = np.linalg.norm(points_km - on_sphere_km(latitude, longitude), axis=-1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))


def _estimate(
    path: Path, product: str, latitude: float, longitude: float, node: str
) -> MethodResult | None:
    """None where the file's own grid, which may be finer, has no land at the place."""
    with Reader(path) as file:
        cell, _ = file.cells.cell_of(np.array(latitude), np.array(longitude))
        if cell < 0:
            return None
        at = (..., *np.unravel_index(file.cells.index[cell], file.cells.shape))
        names = [name for name in VARIABLES[product] if name in file]
        values = {name: file.unpacked(name, file.stored(name, at)) for name in names}
        method = file.attribute("method")
    label = f"{method}, fine grid" if path.parent.parent.name == "fine" else method
    if path.parent.name != node:
        label += f" ({path.parent.name})"
    settings = read_provenance(path)["settings"].get("settings", {})
    return MethodResult(method, label, values, settings)


def _series(work: Path, cells: Cells, cell: int, year: int, node: str) -> Series | None:
    """None if work/ is gone, or is that of another region."""
    if (path := work / "filled" / node / f"{year}.nc").is_file():
        with Reader(path) as file:
            if len(file.file.dimensions["cell"]) == len(cells):
                start = int(season_start(year, cells.latitude[cell]))
                in_year = slice(len(days_of(year)) - start)
                difference_k = file.get("difference", cell)[in_year]
                observed = file.stored("observed", cell)[in_year] == 1
                return Series(start + 1 + np.arange(len(observed)), difference_k, observed, True)
    # A run without a method of whole seasons fills no gaps, but it has gridded the channels.
    for kind in ("spring", "thaw"):
        if (path := work / "cubes" / kind / node / f"{year}.nc").is_file():
            screened = (work / "screened" / kind / node).glob(path.name)
            with Cube([path, *screened]) as cube:
                if _is_of(cells, work, cube):
                    tb_k = cube.at_cells(np.array([cell]))
                    difference_k = (tb_k["37V"] - tb_k["19V"])[:, 0]
                    day = 1 + np.arange(len(difference_k))
                    return Series(day, difference_k, np.isfinite(difference_k), False)
    return None


def _is_of(cells: Cells, work: Path, cube: Cube) -> bool:
    """Whether the cube holds these cells, and after them any of the region's margin."""
    land = read_land(path) if (path := work / "cells/land.nc").is_file() else cells
    return len(land.index) == len(cells) and len(land) == cube.cell_count


def _limits(series: Series, dates: list[MethodResult]) -> Iterator[Limit]:
    """The files keep no limits, so each method is asked again, with the settings that it had."""
    for estimate in dates:
        if estimate.label != estimate.method:  # it saw the other node's series
            continue
        settings = Methods.model_of(estimate.method)(**estimate.settings)
        day = series.day[: settings.season_days]
        if isinstance(settings, ChannelDifference):
            yield Limit(estimate.method, "limit", settings.min_37v_minus_19v_k, day)
        if not isinstance(settings, SeriesDating):
            continue
        observed = series.observed[: len(day), None]
        seen_later = np.arange(len(day))[:, None] <= last_true(observed)
        difference_k = np.where(seen_later, series.difference_k[: len(day), None], np.nan)
        module = method_module("clearance", estimate.method)
        level_k = float(module.date_seasons(difference_k, observed, settings)["bare_k"][0])
        if not np.isfinite(level_k):
            continue
        if isinstance(settings, TimeSeries):
            mean_k = moving_mean(difference_k, settings)[:, 0]
            yield Limit(estimate.method, f"limit at {settings.level:.0%}", level_k, day, mean_k)
        else:
            yield Limit(estimate.method, "level of bare ground", level_k, day)


def _nearest_stations(path: Path, latitude: float, longitude: float) -> list[Station]:
    """Of those that reported a depth in the year."""
    if not path.is_file():
        return []
    stations = []
    with Reader(path) as file:
        points_km = on_sphere_km(file.stored("latitude"), file.stored("longitude"))
        distance_km = _distance_km(points_km, latitude, longitude)
        reporting = np.flatnonzero(np.isfinite(file.stored("snow_depth_mm")).any(axis=1))
        names, identifiers = file.stored("name"), file.stored("identifier")
        for station in reporting[np.argsort(distance_km[reporting])][:NEAREST_STATIONS]:
            values = {name: file.stored(name, station) for name in STATION_VARIABLES}
            name = str(names[station] or identifiers[station])
            stations.append(Station(name, float(distance_km[station]), values))
    return stations
