"""From a year of brightness temperatures and station reports to the arrays of each day."""

from collections import deque
from collections.abc import Mapping
from functools import cache, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from snowrecord.arrays import Array, Readings, adjacent_reports, chunks
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.dry_snow import is_dry_snow
from snowrecord.radiometer.sensors import SSMI, Sensor
from snowrecord.settings.swe import Emission, StationFilter
from snowrecord.stations.table import Stations
from snowrecord.swe.day import DayReports, Scene
from snowrecord.swe.forward_model import share_seen_through_forest
from snowrecord.swe.kriging import Lattice
from snowrecord.swe.terrain import Terrain

CHANNELS = ("19V", "19H", "37V", "37H")
# Wet snow hides its depth, and SMMR needs most of a week to see every cell.
SCATTERING_DAYS = 7
# Beyond this, another station's report of today tells less than one's own of last week.
ALONE_KM = 200
WITNESS_KM, DOUBTED_FOR_DAYS = 300, 60
MEDIAN_DAYS, MIN_REPORTS_FOR_MEDIAN = 9, 5


class Footprints:
    """Some `cells` of the `land`, as the radiometer sees them."""

    def __init__(
        self, land: Cells, cells: slice | Array, terrain: Terrain, model: Emission
    ) -> None:
        self.cells, self.terrain, self.model = cells, terrain, model
        self.tree_cover, self.landscape = terrain.tree_cover[cells], terrain.features(cells)
        self.masked = terrain.masked[cells] == 1
        self.points_km, self.lattice = land.points_of(cells), Lattice.of(land, cells)
        self.coefficients = cache(self._coefficients)
        self._week_k: deque[Array] = deque(maxlen=SCATTERING_DAYS)

    def next_scene(self, brightness: Brightness, day: int) -> Scene:
        """Ask for one day after another, since a scene has the scattering of the past week."""
        sensor, readings = brightness.sensor_on(day) or SSMI, brightness.readings(day)
        unseen_k = np.full(len(self.masked), np.nan, np.float32)
        tb_k = {c: self._seen(readings[c]) if c in readings else unseen_k for c in CHANNELS}

        # Forest hides a share of the snow's scattering.
        coefficients = self.coefficients(sensor)
        share_seen = share_seen_through_forest(coefficients, sensor, self.model)
        self._week_k.append((tb_k["19V"] - tb_k["37V"]) / share_seen)
        return Scene(
            sensor=sensor,
            tb_k=tb_k,
            scattering_k=reduce(np.fmax, self._week_k),
            tree_cover=self.tree_cover,
            coefficients=coefficients,
            landscape=self.landscape,
            masked=self.masked,
            points_km=self.points_km,
            lattice=self.lattice,
        )

    def _seen(self, readings: Readings) -> Array:
        return readings[self.cells]

    def _coefficients(self, sensor: Sensor) -> Array:
        return self.terrain.coefficients(self.cells, sensor, self.model)


class StationDepths:
    """A year of the depths from which a retrieval learns."""

    def __init__(
        self,
        stations: Stations,
        before: Stations | None,
        scenes: Mapping[int, Scene],
        settings: StationFilter,
    ) -> None:
        """`scenes` are those of the stations' cells, by the days that will be asked for.

        `before` are the stations of the year before, whose last reports may still stand.
        """
        self.points_km, self.block, self.scenes = stations.points_km, stations.block, scenes
        self.doubted = doubted_zeros(stations, scenes, settings.doubt_zeros_above_k)
        believed_mm = np.where(self.doubted, np.float32(np.nan), stations.likely_depth_mm)
        days = settings.stands_for_days
        depth_mm = np.vstack([_last_days_mm(before, stations, days), believed_mm])
        depth_m = screened_depth_m(depth_mm / 1000, settings)
        self.depth_m, self.latest_m = depth_m[days:], _latest_within(depth_m, days)[days:]
        self.latest_m[self.doubted] = np.nan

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
        number, doubted = np.flatnonzero(taken), int(self.doubted[day].sum())
        scene = self.scenes[day][number]
        return DayReports(self.points_km[taken], depth_m, self.block[taken], number, scene, doubted)


def doubted_zeros(stations: Stations, scenes: Mapping[int, Scene], above_k: float | None) -> Array:
    """(day, station): reports of bare ground from a network that seems to write 0 for any depth.

    The doubt begins when the station's cell has deep dry snow, and yet no station around reports
    any. It lasts through the melt, unless the station reports snow.
    """
    depth_mm, points_km = stations.likely_depth_mm, stations.points_km
    doubted = np.zeros(depth_mm.shape, bool)
    until_day = np.full(len(stations), -1)
    for day, scene in scenes.items() if above_k else ():
        snow, bare = depth_mm[day] > 0, depth_mm[day] == 0
        deep = (scene.tb_k["19V"] - scene.tb_k["37V"] > above_k) & is_dry_snow(scene.tb_k)
        if (suspects := np.flatnonzero(bare & deep)).size:
            snow_km, _ = KDTree(points_km[snow]).query(points_km[suspects])
            until_day[suspects[snow_km > WITNESS_KM]] = day + DOUBTED_FOR_DAYS
        until_day[snow] = -1
        doubted[day] = bare & (day <= until_day)
    return doubted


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


def screened_depth_m(depth_m: Array, settings: StationFilter) -> Array:
    """GlobSnow's filter: (day, station) depths without those that are too deep to retrieve.

    The other two filters are off by default: spikes are rejected when the stations are judged.
    """
    depth_m = np.where(depth_m <= settings.max_depth_m, depth_m, np.nan)
    if settings.spike_m:
        for part in chunks(depth_m.shape[1], 1024):
            median_m = _moving_median(depth_m[:, part])
            spike = np.abs(depth_m[:, part] - median_m) > settings.spike_m
            depth_m[:, part][spike] = median_m[spike]
    for today_m in depth_m:
        snow_m = np.sort(today_m[today_m > 0])
        if dropped := int(settings.deepest_share * len(snow_m)):
            today_m[today_m > snow_m[-dropped - 1]] = np.nan
    return depth_m


def _moving_median(values: Array) -> Array:
    padded = np.pad(values, ((MEDIAN_DAYS // 2,) * 2, (0, 0)), constant_values=np.nan)
    windows = np.sort(sliding_window_view(padded, MEDIAN_DAYS, axis=0), axis=-1)
    count = np.isfinite(windows).sum(axis=-1, keepdims=True)
    middle = sum(np.take_along_axis(windows, i, -1) for i in ((count - 1) // 2, count // 2)) / 2
    return np.where(count >= MIN_REPORTS_FOR_MEDIAN, middle, np.nan)[..., 0]
