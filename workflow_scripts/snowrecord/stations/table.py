"""One year of station reports on the grid, and the split of stations by block."""

from dataclasses import dataclass, fields
from functools import cached_property
from hashlib import blake2b

import numpy as np

from snowrecord.arrays import Array, window_any
from snowrecord.earth.grids import Grid, on_sphere_km

BLOCK_M = 100_000
# Even in deep snow, half the days of a GSOD station have no depth; eleven in a row rarely do.
SILENCE_REACH_DAYS = 5


@dataclass(frozen=True, eq=False)
class Stations:
    """Every array has stations as its last axis; reports are (day of year, station)."""

    identifier: Array
    name: Array
    latitude: Array
    longitude: Array
    cell: Array
    block: Array
    held_out: Array
    snow_depth_mm: Array
    swe_mm: Array
    temperature_c: Array
    melt_flag: Array
    """INTAS-SCCONE's: 0 snow, 1 gone for the summer, 2 gone for a while; otherwise missing."""
    listed: Array
    """Whether the source has a row for the station that day, even an empty one."""
    reported: Array
    """Whether the station reported anything at all that day."""

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, which: Array) -> "Stations":
        return Stations(*(getattr(self, field.name)[..., which] for field in fields(self)))

    def not_held_out(self) -> "Stations":
        return self[~self.held_out] if self.held_out.any() else self

    def on_days(self, days: Array) -> "Stations":
        arrays = (getattr(self, field.name) for field in fields(self))
        return Stations(*(a[days] if a.ndim == 2 and len(a) else a for a in arrays))

    @cached_property
    def points_km(self) -> Array:
        return on_sphere_km(self.latitude, self.longitude)

    @cached_property
    def reports_zero(self) -> Array:
        return (self.snow_depth_mm == 0).any(axis=0)

    @cached_property
    def implied_bare(self) -> Array:
        """Days on which a station that reports snow but never zero has long reported no depth.

        Evidence for our own methods to weigh, never an observation to validate against.
        """
        snow = self.snow_depth_mm > 0
        presence_only = snow.any(axis=0) & ~self.reports_zero
        return presence_only & self.reported & ~window_any(snow, SILENCE_REACH_DAYS)


def block_of(grid: Grid, latitude: Array, longitude: Array) -> Array:
    """A number for the 100 km square of the projection in which each point lies."""
    x_m, y_m = grid.project(latitude, longitude)
    return ((x_m // BLOCK_M + 500) * 1000 + y_m // BLOCK_M + 500).astype(np.int32)


def block_lottery(block: Array, purpose: str) -> Array:
    """A number in [0, 1) for each block, the same whatever other stations or years a run has."""
    distinct, which = np.unique(block, return_inverse=True)
    digests = [blake2b(f"{purpose} {b}".encode(), digest_size=4).digest() for b in distinct]
    return np.array([int.from_bytes(digest) / 2**32 for digest in digests])[which]
