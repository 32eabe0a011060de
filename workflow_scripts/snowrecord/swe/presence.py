"""Whether a cell has snow at all. Kriging alone would spread it over any land without zeros."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from snowrecord.arrays import Array, window_any
from snowrecord.earth.nearby import Neighbours
from snowrecord.radiometer.dry_snow import is_dry_snow, is_warm_ground
from snowrecord.radiometer.seasons import SEASON_DAYS
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import SILENCE_REACH_DAYS, Stations

NEAREST_STATIONS = 8
# A quarter of the votes is enough: near a snow line, the kriged depth tapers by itself.
MIN_SNOW_VOTE = 0.25


class Ground(IntEnum):
    SNOW = 0
    BARE = 1
    CLEARED = 2
    UNKNOWN = 3


class Votes:
    """What the stations say on each day: snow, bare ground or nothing."""

    def __init__(self, stations: Stations, reach_km: float) -> None:
        snow = stations.snow_depth_mm > 0
        bare = (stations.snow_depth_mm == 0) | stations.implied_bare
        if not stations.reports_zero.any():
            bare = stations.listed & ~window_any(snow, SILENCE_REACH_DAYS)
        voters = (snow | bare).any(axis=0)
        self.snow_and_bare = np.stack([snow, bare], axis=-1)[:, voters]
        self.reports_zero = stations.reports_zero[voters]
        self.neighbours = Neighbours(
            stations.points_km[voters], reach_km / 3, reach_km, NEAREST_STATIONS
        )


class SnowPresence:
    """Remembers what was seen, so the days must be asked for in order."""

    def __init__(
        self,
        votes: Votes,
        cells_km: Array,
        clearance_day: Array,
        season_start: Array,
        settings: Retrieval,
    ) -> None:
        self.settings, self.votes = settings, votes.snow_and_bare
        self.cleared_from, self.season_start = clearance_day - 1, season_start
        self.weights = votes.neighbours.weights(cells_km)
        self.zeros_nearby = self.weights @ votes.reports_zero.astype(np.float32) > 0
        self.last_seen = np.full(len(cells_km), -np.inf)
        self.last_snow_seen = self.last_seen.copy()
        self.warm = np.zeros(len(cells_km), bool)
        self.had_snow = self.warm.copy()

    def on(self, day: int, tb_k: Mapping[str, Array]) -> Array:
        """Each cell's `Ground`."""
        seen = np.isfinite(sum(tb_k.values()))
        self.last_seen[seen] = day
        self.last_snow_seen[is_dry_snow(tb_k, self.settings.any_snow)] = day
        self.warm[seen] = is_warm_ground(tb_k, self.settings.warm_37v_k)[seen]
        for_snow, for_bare = (self.weights @ self.votes[day].astype(np.float32)).T
        stations_say_snow = for_snow > MIN_SNOW_VOTE * (for_snow + for_bare)
        stations_say_snow &= self.zeros_nearby | ~self.warm

        forgotten = day - self.settings.memory_days
        snow = (self.last_snow_seen > forgotten) | stations_say_snow
        self.had_snow |= snow
        in_season = (day >= self.season_start) & (day < self.season_start + SEASON_DAYS)
        snow |= in_season & self.had_snow & (day < self.cleared_from)
        cleared = in_season & (day >= self.cleared_from)
        self.last_snow_seen[cleared] = -np.inf
        known = (self.last_seen > forgotten) | (for_bare > 0)
        grounds = [int(Ground.CLEARED), int(Ground.SNOW), int(Ground.BARE)]
        return np.select([cleared, snow, known], grounds, int(Ground.UNKNOWN))
