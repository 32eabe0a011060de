"""A year of the station depths from which a retrieval learns."""

import numpy as np
from scipy.spatial import KDTree

from snowrecord.arrays import Array, adjacent_reports
from snowrecord.settings.swe import StationFilter
from snowrecord.stations.table import Stations
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.scene import DayReports, Scene
from snowrecord.swe.screening import screened_depth_m

# Beyond this, another station's report of today tells less than one's own of last week.
ALONE_KM = 200


class StationDepths:
    """`depth_m` is (day, station), with zero where the ground is bare or probably so."""

    def __init__(
        self,
        stations: Stations,
        before: Stations | None,
        year: int,
        footprints: Footprints,
        settings: StationFilter,
    ) -> None:
        """`before` are the stations of the year before."""
        self.year, self.footprints = year, footprints
        self.points_km, self.block = stations.points_km, stations.block
        days = settings.stands_for_days
        depth_mm = np.vstack([_last_days_mm(before, stations, days), stations.likely_depth_mm])
        depth_m = screened_depth_m(depth_mm / 1000, settings)
        self.depth_m, self.latest_m = depth_m[days:], _latest_within(depth_m, days)[days:]

    def reports(self, day: int) -> DayReports:
        """The day's own, and the latest of silent stations that have no reporting one near them.

        Stations are most often silent in the deepest cold, so without those the map is too shallow.
        """
        taken = np.isfinite(self.depth_m[day])
        silent = np.isfinite(self.latest_m[day]) & ~taken
        if silent.any():
            reporting = KDTree(self.points_km[taken])
            distance_km, _ = reporting.query(self.points_km[silent], distance_upper_bound=ALONE_KM)
            taken[silent] = np.isinf(distance_km)
        depth_m = self.latest_m[day, taken].astype(float)
        return DayReports(
            self.points_km[taken], depth_m, Scene(day, self.footprints, np.flatnonzero(taken))
        )


def _last_days_mm(before: Stations | None, stations: Stations, days: int) -> Array:
    """(day, station): what each of the `stations` reported at the end of the year before."""
    depth_mm = np.full((days, len(stations)), np.nan, np.float32)
    if before and days:
        _, own, theirs = np.intersect1d(stations.identifier, before.identifier, return_indices=True)
        depth_mm[:, own] = before.likely_depth_mm[-days:, theirs]
    return depth_mm


def _latest_within(depth_m: Array, days: int) -> Array:
    earlier, _ = adjacent_reports(depth_m)
    return np.where(np.isnan(depth_m) & (earlier.days_away <= days), earlier.value, depth_m)
