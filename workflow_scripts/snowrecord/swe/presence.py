"""Whether a cell has snow at all. The snow cover decides; this only bridges its gaps."""

from enum import IntEnum

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import SEASON_DAYS
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.station_depths import Reports


class Ground(IntEnum):
    SNOW = 0
    BARE = 1
    CLEARED = 2
    UNKNOWN = 3


class SnowPresence:
    """Remembers what was seen, so the days must be asked for in order."""

    def __init__(
        self, cells_km: Array, clearance_day: Array, season_start: Array, settings: Retrieval
    ) -> None:
        self.cells_km, self.settings = cells_km, settings
        self.cleared_from = clearance_day - 1
        # After this, snow may be the new winter's.
        self.season_end = np.fmax(season_start + SEASON_DAYS, clearance_day + settings.memory_days)
        self.last_cover = np.full(len(cells_km), np.nan, np.float32)
        self.last_seen = np.full(len(cells_km), -np.inf, np.float32)

    def on(self, day: int, snow_cover: Array, reports: Reports) -> Array:
        """Each cell's `Ground`, from the day's cover of 1, 0 or missing.

        A cell without cover is bare if its snow has cleared since it was last seen. Otherwise it
        is as it lately was or, failing that, like the nearest station in reach.
        """
        seen = np.isfinite(snow_cover)
        self.last_cover = np.where(seen, snow_cover, self.last_cover)
        self.last_seen = np.where(seen, np.float32(day), self.last_seen)
        remembered = self.last_seen > day - self.settings.memory_days
        snow = np.where(remembered, self.last_cover, np.float32(np.nan))

        cleared = (day >= self.cleared_from) & (day < self.season_end)
        snow[cleared & (self.last_seen < self.cleared_from)] = 0
        unknown = np.isnan(snow)
        if unknown.any():
            snow[unknown] = self._at_nearest_station(self.cells_km[unknown], reports)

        ground = np.full(len(snow), Ground.UNKNOWN, np.int8)
        ground[snow == 1] = Ground.SNOW
        ground[snow == 0] = Ground.BARE
        ground[(snow == 0) & cleared] = Ground.CLEARED
        return ground

    def _at_nearest_station(self, cells_km: Array, reports: Reports) -> Array:
        tree = KDTree(reports.points_km)
        _, nearest = tree.query(cells_km, distance_upper_bound=self.settings.station_reach_km)
        return np.append(reports.depth_m > 0, np.nan)[nearest]
