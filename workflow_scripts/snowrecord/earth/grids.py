"""The equal-area grids, as data. Row 0 is the top; whole numbers are cell centres."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from snowrecord.arrays import Array

EARTH_RADIUS_KM = 6371.0
EASE1_RADIUS_M = 6371228.0
EASE1_CELL_M = 25067.525


@dataclass(frozen=True)
class Grid:
    name: str
    projection: str
    rows: int
    columns: int
    cell_m: float
    pole: int
    """Latitude of the projection's centre: 90, -90, or 0 for a global grid."""

    @property
    def cell_area_km2(self) -> float:
        return (self.cell_m / 1000) ** 2

    def x_m(self, column: Any) -> Array:
        return (np.asarray(column) - (self.columns - 1) / 2) * self.cell_m

    def y_m(self, row: Any) -> Array:
        return ((self.rows - 1) / 2 - np.asarray(row)) * self.cell_m

    def column_at(self, x_m: Any) -> Array:
        return np.asarray(x_m) / self.cell_m + (self.columns - 1) / 2

    def row_at(self, y_m: Any) -> Array:
        return (self.rows - 1) / 2 - np.asarray(y_m) / self.cell_m

    def project(self, latitude: Any, longitude: Any) -> tuple[Array, Array]:
        """x and y in metres; infinite where the projection has no place for the point."""
        from pyproj import Proj  # slow to import, and most jobs never project

        x_m, y_m = Proj(self.projection)(longitude, latitude)
        return np.asarray(x_m), np.asarray(y_m)

    def locate(self, row: Any, column: Any) -> tuple[Array, Array]:
        """Latitude and longitude; missing off the Earth."""
        from pyproj import Proj

        x_m, y_m = np.broadcast_arrays(self.x_m(column), self.y_m(row))
        longitude, latitude = Proj(self.projection)(x_m.copy(), y_m.copy(), inverse=True)
        on_earth = np.isfinite(latitude)
        return np.where(on_earth, latitude, np.nan), np.where(on_earth, longitude, np.nan)

    def mesh(self, row: Array, column: Array, each_way: int) -> tuple[Array, Array]:
        """Latitude and longitude of evenly spread points in each cell, as (point, cell)."""
        down, across = (np.indices((each_way, each_way)).reshape(2, -1, 1) + 0.5) / each_way - 0.5
        return self.locate(row + down, column + across)

    def refined(self, factor: int, name: str | None = None) -> "Grid":
        """The grid whose cells nest `factor` by `factor` in this one's."""
        return replace(
            self,
            name=name or f"{self.name}/{factor}",
            rows=self.rows * factor,
            columns=self.columns * factor,
            cell_m=self.cell_m / factor,
        )


def _all_grids() -> dict[str, Grid]:
    # PROJ strings, not EPSG codes: some databases move EPSG:3408 onto an ellipsoid, 12 km away.
    sphere = f"+lon_0=0 +R={EASE1_RADIUS_M:.0f} +units=m"
    grids = [Grid("ease1-global", f"+proj=cea +lat_ts=30 {sphere}", 586, 1383, EASE1_CELL_M, 0)]
    for side, pole in (("north", 90), ("south", -90)):
        polar = f"+proj=laea +lat_0={pole}"
        ease2 = Grid(f"ease2-{side}", f"{polar} +lon_0=0 +datum=WGS84", 720, 720, 25000.0, pole)
        grids += [Grid(f"ease1-{side}", f"{polar} {sphere}", 721, 721, EASE1_CELL_M, pole), ease2]
        grids += [ease2.refined(factor, f"{ease2.name}-{25 / factor}km") for factor in (2, 4, 8)]
    return {grid.name: grid for grid in grids}


GRIDS = _all_grids()


def grid_named(name: str) -> Grid:
    """A grid of the table, or one that `Grid.refined` named."""
    base, _, factor = name.partition("/")
    return GRIDS[base].refined(int(factor)) if factor else GRIDS[base]


def on_sphere_km(latitude: Any, longitude: Any) -> Array:
    """Earth-centred points, between which straight lines stand for distance on the ground."""
    phi, lam = np.radians(np.asarray(latitude, float)), np.radians(np.asarray(longitude, float))
    return EARTH_RADIUS_KM * np.stack(
        [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1
    )


def within_circle(points_km: Array, latitude: float, longitude: float, radius_km: float) -> Array:
    chord_km = 2 * EARTH_RADIUS_KM * np.sin(min(radius_km / EARTH_RADIUS_KM, np.pi) / 2)
    return np.linalg.norm(points_km - on_sphere_km(latitude, longitude), axis=-1) <= chord_km
