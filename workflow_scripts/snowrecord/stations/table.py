"""One year of stations on the grid: their reports as read and as judged, and their blocks."""

from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cache, cached_property
from hashlib import blake2b
from typing import Any, Self

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.grids import Grid, on_sphere_km

# What "under half a centimetre" and "a trace" stand for.
TRACE_MM = 2.5


class State(IntEnum):
    """What a station-day means. docs/stations.md has the rules."""

    SNOW = 0
    BARE = 1
    PROBABLY_BARE = 2
    UNKNOWN = 3
    REJECTED_BY_THE_PROVIDER = 4
    REJECTED_AS_IMPOSSIBLE = 5
    REJECTED_AS_A_SPIKE = 6
    REJECTED_SNOW_IN_WARM_WEATHER = 7
    REJECTED_ZERO_WITHOUT_A_THAW = 8
    REJECTED_AS_UNLIKE_ITS_NEIGHBOURS = 9


@dataclass(frozen=True, eq=False)
class StationArrays:
    """Every array has stations as its last axis. Daily ones are (day of year, station)."""

    identifier: Array
    name: Array
    latitude: Array
    longitude: Array
    elevation_m: Array
    """Missing where the source gives none."""
    cell: Array
    block: Array
    held_out: Array
    snow_depth_mm: Array
    swe_mm: Array
    temperature_c: Array
    listed: Array
    """Whether the source has a row for the station that day, even an empty one."""

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, which: Array) -> Self:
        return type(self)(*(getattr(self, field.name)[..., which] for field in fields(self)))

    def on_days(self, days: Array) -> Self:
        arrays = (getattr(self, field.name) for field in fields(self))
        return type(self)(*(a[days] if a.ndim == 2 and len(a) else a for a in arrays))

    def common_fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(StationArrays)}

    @cached_property
    def points_km(self) -> Array:
        return on_sphere_km(self.latitude, self.longitude)


@dataclass(frozen=True, eq=False)
class Reports(StationArrays):
    """As read. Only the judgement looks at these."""

    melt_flag: Array
    """INTAS-SCCONE's: 0 snow, 1 gone for the summer, 2 gone for a while; otherwise missing."""
    reported: Array
    """Whether the station reported anything at all that day."""
    flagged: Array
    """Whether the provider's own checks have failed that day's depth."""
    snowfall_mm: Array
    """The depth of the day's new snow."""


@dataclass(frozen=True, eq=False)
class Stations(StationArrays):
    """As judged. `snow_depth_mm` is missing unless the day's state is snow or bare."""

    state: Array
    representative: Array
    """Whether the station is typical of its cell, which a summit or a mountain pillow is not."""
    clearance_day: Array
    """1 is 1 January. It is missing unless the snow was seen going."""
    pack_end_day: Array
    """Likewise, but after the last seven days of snow in a row, and not after a later flurry."""

    def not_held_out(self) -> Self:
        return self[~self.held_out] if self.held_out.any() else self

    @cached_property
    def probably_bare(self) -> Array:
        """Evidence for our own methods to weigh, never an observation to validate against."""
        return self.state == State.PROBABLY_BARE

    @cached_property
    def scored_depth_mm(self) -> Array:
        """Without the traces, which are neither snow nor bare ground."""
        trace = (self.snow_depth_mm > 0) & (self.snow_depth_mm <= TRACE_MM)
        return np.where(trace, np.float32(np.nan), self.snow_depth_mm)

    @cached_property
    def likely_depth_mm(self) -> Array:
        """With zero where the ground is probably bare."""
        return np.where(self.probably_bare, np.float32(0), self.snow_depth_mm)


def accepted_depth_mm(depth_mm: Array, state: Array) -> Array:
    """The depths as read, less the rejected ones."""
    return np.where(state <= State.BARE, depth_mm, np.float32(np.nan))


# --- The 100 km blocks by which stations are split, since neighbours are not independent.

BLOCK_M = 100_000


def block_of(grid: Grid, latitude: Array, longitude: Array) -> Array:
    """A number for the 100 km square of the projection in which each point lies."""
    x_m, y_m = grid.project(latitude, longitude)
    return ((x_m // BLOCK_M + 500) * 1000 + y_m // BLOCK_M + 500).astype(np.int32)


def random_by_block(block: Array, purpose: str) -> Array:
    """A number in [0, 1) for each block, the same whatever other stations or years a run has."""
    distinct, which = np.unique(block, return_inverse=True)
    return np.array([_random_number(purpose, each) for each in distinct.tolist()])[which]


@cache
def _random_number(purpose: str, block: int) -> float:
    return int.from_bytes(blake2b(f"{purpose} {block}".encode(), digest_size=4).digest()) / 2**32


def training_stations(stations: Stations, masked: Array) -> Stations:
    """Those that are typical of their cell and not held out. `masked` is of all the land cells."""
    return stations[~stations.held_out & stations.representative & (masked[stations.cell] != 1)]


def days_reported(stations: Stations) -> int:
    """How many days of the year there are up to the last with a depth."""
    reported = np.flatnonzero(np.isfinite(stations.likely_depth_mm).any(axis=1))
    return int(reported[-1]) + 1 if len(reported) else 0
