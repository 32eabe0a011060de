"""A year of daily snow water equivalent, by any of the four methods."""

from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cells import Cells
from snowrecord.dry_snow import chang_1987_depth_mm, is_dry_snow
from snowrecord.seasons import CUBES, season_start
from snowrecord.sensors import SSMI, Sensor
from snowrecord.settings.swe import Retrieval
from snowrecord.stations import Stations, block_lottery
from snowrecord.swe import assimilation
from snowrecord.swe.density import density_g_cm3
from snowrecord.swe.presence import Ground, SnowPresence
from snowrecord.swe.scene import Sight, cell_terms, emissivity_table
from snowrecord.swe.screening import screened_depth_m


class Decider(IntEnum):
    ASSIMILATION = 0
    BACKGROUND = 1
    BACKGROUND_AS_UNOBSERVED = 2
    RADIOMETER_ALONE = 3
    CHANG_FORMULA = 4
    NO_SNOW_FOUND = 5
    SNOW_HAS_CLEARED = 6
    MOUNTAIN_OR_WATER = 7
    NOTHING_TO_GO_BY = 8


# Snow has nothing to go by until a method has given it a depth.
FLAG_BY_GROUND = np.full(len(Ground), Decider.NOTHING_TO_GO_BY, np.int8)
FLAG_BY_GROUND[[Ground.BARE, Ground.CLEARED]] = Decider.NO_SNOW_FOUND, Decider.SNOW_HAS_CLEARED


class Landscape(NamedTuple):
    stem_volume_m3_ha: Array
    forest_fraction: Array
    masked: Array

    def with_defaults(self, settings: Retrieval) -> "Landscape":
        model = settings.emission
        return Landscape(
            np.nan_to_num(self.stem_volume_m3_ha, nan=model.stem_volume_m3_ha),
            np.nan_to_num(self.forest_fraction, nan=model.forest_fraction),
            self.masked == 1,
        )


class Retriever:
    """Call `on` for each day in order."""

    def __init__(
        self,
        method: str,
        cells: Cells,
        year: int,
        landscape: Landscape,
        stations: Stations,
        clearance_day: Array,
        settings: Retrieval,
    ) -> None:
        self.method, self.cells, self.settings = method, cells, settings
        self.landscape = landscape.with_defaults(settings)
        self.stations = stations[~stations.held_out & ~self.landscape.masked[stations.cell]]
        depth_mm = np.where(self.stations.implied_bare, 0, self.stations.snow_depth_mm)
        self.depth_m = screened_depth_m(depth_mm / 1000, settings.stations)
        self.fold = (block_lottery(self.stations.block, "fold") * assimilation.FOLDS).astype(int)
        self.start = season_start(year, cells.latitude)
        self.presence = SnowPresence(
            self.stations, cells.points_km, clearance_day, self.start, settings
        )
        self.terms: dict[Sensor, Array] = {}
        self.table_for = lru_cache(maxsize=1)(partial(emissivity_table, model=settings.emission))

    def terms_of(self, sensor: Sensor) -> Array:
        stem_volume, forest_fraction, _ = self.landscape
        return cell_terms(sensor, stem_volume, forest_fraction, self.settings.emission)

    def on(self, day: int, tb_k: Mapping[str, Array], sensor: Sensor | None) -> dict[str, Any]:
        """The day's variables; none on a day without any observation from above or below."""
        if not tb_k and not np.isfinite(self.depth_m[day]).any():
            return {}
        unknown = np.full(len(self.cells), np.nan, np.float32)
        tb_k = {channel: tb_k.get(channel, unknown) for channel in CUBES["swe"].channels}
        seen = np.isfinite(sum(tb_k.values()))
        ground = self.presence.on(day, tb_k, seen)
        flag = FLAG_BY_GROUND[ground]
        flag[self.landscape.masked] = Decider.MOUNTAIN_OR_WATER
        bare = (flag == Decider.NO_SNOW_FOUND) | (flag == Decider.SNOW_HAS_CLEARED)
        depth_m, std_m, background_m = (np.where(bare, np.float32(0), unknown) for _ in range(3))
        snow = (ground == Ground.SNOW) & ~self.landscape.masked
        density = density_g_cm3(day - self.start, self.settings)

        error_k = np.nan
        reporting = np.isfinite(self.depth_m[day])
        if self.method == "chang":
            snow &= seen
            depth_m[snow] = (
                chang_1987_depth_mm(tb_k, self.settings.dry_snow.mm_per_k)[snow].clip(0) / 1000
            )
            flag[snow], std_m = Decider.CHANG_FORMULA, unknown
        elif snow.any() and reporting.sum() >= assimilation.MIN_STATIONS:
            sight = self._sight(tb_k, sensor or SSMI, float(density[snow].mean()))
            analysis = self._analysis(day, reporting, snow, sight)
            depth_m[snow], std_m[snow], background_m[snow], assimilated, error_k = analysis
            fallback = np.where(seen[snow], Decider.BACKGROUND, Decider.BACKGROUND_AS_UNOBSERVED)
            flag[snow] = np.where(assimilated, Decider.ASSIMILATION, fallback)
        elif snow.any() and self.method != "background":
            sight = self._sight(tb_k, sensor or SSMI, float(density[snow].mean()))
            snow &= np.isfinite(sight.difference_k)
            depth_m[snow], std_m[snow] = assimilation.radiometer_alone(sight[snow], self.settings)
            flag[snow] = Decider.RADIOMETER_ALONE

        mm_per_m = 1000 * density
        result = {
            "swe": depth_m * mm_per_m,
            "swe_std": std_m * mm_per_m,
            "snow_depth": depth_m,
            "flag": flag,
        }
        if self.method == "assimilation":
            result |= {"background_swe": background_m * mm_per_m, "model_error": error_k}
        return result

    def _sight(self, tb_k: Mapping[str, Array], sensor: Sensor, density: float) -> Sight:
        if sensor not in self.terms:
            self.terms[sensor] = self.terms_of(sensor)
        limits = self.settings.any_snow if self.method == "radiometer" else self.settings.dry_snow
        dry = is_dry_snow(tb_k, limits) & (self.method != "background")
        table = self.table_for(sensor, round(density, 4))
        return Sight(np.where(dry, tb_k["19V"] - tb_k["37V"], np.nan), self.terms[sensor], table)

    def _analysis(
        self, day: int, reporting: Array, snow: Array, sight: Sight
    ) -> assimilation.Analysis:
        at_stations = sight[self.stations.cell[reporting]]
        depth_m = self.depth_m[day, reporting].astype(float)
        network = assimilation.Network.fit(
            self.stations.points_km[reporting], depth_m, at_stations, self.settings
        )
        return assimilation.assimilate(
            network, self.fold[reporting], at_stations, self.cells.points_km[snow], sight[snow]
        )
