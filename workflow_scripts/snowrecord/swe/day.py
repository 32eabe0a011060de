"""One day's map of snow depth, from that day's arrays: find the snow, and give it a depth."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.dry_snow import DrySnow, is_dry_snow
from snowrecord.radiometer.seasons import SEASON_DAYS
from snowrecord.radiometer.sensors import Sensor
from snowrecord.settings.swe import Emission, Retrieval
from snowrecord.swe.forward_model import Signal, emissivity_table

if TYPE_CHECKING:  # scipy is slow to import, and most who need the flags krige nothing
    from snowrecord.swe.kriging import Lattice

# Where the cover has snow, there is at least this much.
MIN_DEPTH_M = 0.005
# After a late clearance, the ground counts as cleared for at least so long.
CLEARED_FOR_DAYS = 10


class SweFlag(IntEnum):
    ASSIMILATION = 0
    BACKGROUND = 1
    BACKGROUND_AS_UNOBSERVED = 2
    RADIOMETER_ALONE = 3
    CHANG_FORMULA = 4
    NO_SNOW_FOUND = 5
    SNOW_HAS_CLEARED = 6
    MOUNTAIN_OR_WATER = 7
    NOTHING_TO_GO_BY = 8
    NEURAL_NETWORK = 9
    USUAL_DEPTH = 10
    """No station within some 400 km reports, so the depth starts from the usual one elsewhere."""


@dataclass(frozen=True)
class Scene:
    """Some cells on one day. The arrays have the cells as their first axis."""

    sensor: Sensor
    tb_k: dict[str, Array]
    """19V, 19H, 37V and 37H; missing where unobserved."""
    scattering_k: Array
    """The highest 19V - 37V of the week that ends today, as it would be without forest."""
    tree_cover: Array
    coefficients: Array
    """(cell, 3): the forest's and the air's part in the signal, by `land_cover_coefficients`."""
    landscape: Array
    """(cell, 4): the `Terrain.features`."""
    masked: Array
    """True for mountain or water."""
    points_km: Array
    """(cell, 3)"""
    lattice: "Lattice"
    """Interpolates smooth fields to the cells."""

    def __len__(self) -> int:
        return len(self.masked)

    def __getitem__(self, cells: Array) -> "Scene":
        """The cells of these numbers."""
        arrays = {
            name: values.take(cells, axis=0)
            for name, values in vars(self).items()
            if isinstance(values, np.ndarray)
        }
        tb_k = {channel: values[cells] for channel, values in self.tb_k.items()}
        return Scene(self.sensor, tb_k, **arrays, lattice=self.lattice[cells])

    @property
    def seen(self) -> Array:
        return np.isfinite(sum(self.tb_k.values()))

    def signal(self, dry_snow: DrySnow, model: Emission) -> Signal:
        """The day's 19V - 37V where a test finds dry snow, with the emission model of it."""
        dry = is_dry_snow(self.tb_k, dry_snow)
        difference_k = np.where(dry, self.tb_k["19V"] - self.tb_k["37V"], np.nan)
        return Signal(difference_k, self.coefficients, emissivity_table(self.sensor, model))


class DayReports(NamedTuple):
    """The stations that reported on one day."""

    points_km: Array
    """(station, 3)"""
    depth_m: Array
    """Zero where the ground is bare, or probably so."""
    block: Array
    number: Array
    """Of each among all the year's stations."""
    scene: Scene
    """Their cells."""
    doubted_zeros: int = 0
    """How many more reported bare ground, and were not believed."""


class Estimate(NamedTuple):
    """For each cell of a scene; missing where the method cannot tell."""

    depth_m: Array
    std_m: Array
    """Of a point in the cell."""
    flag: Array
    background_m: Array | float = np.nan
    """What the stations give without the radiometer."""
    model_error_k: float = np.nan

    @classmethod
    def flagged(cls, depth_m: Array, std_m: Array, flag: Array | SweFlag) -> "Estimate":
        """With this flag wherever there is a depth."""
        return cls(depth_m, std_m, np.where(np.isnan(depth_m), SweFlag.NOTHING_TO_GO_BY, flag))

    def replaced(self, cells: Array, other: "Estimate") -> "Estimate":
        """With another estimate, which is given for some of the cells alone."""

        def joined(name: str) -> Array:
            values = np.array(np.broadcast_to(getattr(self, name), len(self.flag)))
            values[cells] = getattr(other, name)
            return values

        depth_m, std_m, flag, background_m = map(joined, self._fields[:4])
        return Estimate(depth_m, std_m, flag, background_m, other.model_error_k)


Method = Callable[[Scene, DayReports, Any, Retrieval], Estimate]


def retrieve_day(
    method: Method,
    scene: Scene,
    snow_cover: Array,
    cleared: Array,
    reports: DayReports,
    fitted: Any,
    settings: Retrieval,
) -> Estimate:
    """`snow_cover` is 1, 0 or missing in each cell of the scene, and `cleared` true or false.

    `method` is the `estimate` of a method's module, by default that of assimilation.py.
    """
    cover = _snow_or_bare(snow_cover, cleared, scene, reports, settings.station_reach_km)
    result = _without_snow(cover == 0, cleared, scene.masked)
    snow = np.flatnonzero((cover == 1) & ~scene.masked)
    if not len(snow):
        return result
    in_snow = method(scene[snow], reports, fitted, settings)
    in_snow = in_snow._replace(depth_m=np.maximum(in_snow.depth_m, MIN_DEPTH_M))
    return result.replaced(snow, in_snow)


def has_cleared(day: int, clearance_day: Array, season_start: Array) -> Array:
    """Whether `day`, from 0, lies between each cell's clearance and the end of its melt season."""
    last_day = np.fmax(season_start + SEASON_DAYS, clearance_day + CLEARED_FOR_DAYS)
    return (clearance_day <= day + 1) & (day + 1 <= last_day)


def _snow_or_bare(
    snow_cover: Array, cleared: Array, scene: Scene, reports: DayReports, reach_km: float
) -> Array:
    """1, 0 or missing. Without cover, a cell has `cleared` or is like the nearest station."""
    from scipy.spatial import KDTree

    snow = np.where(np.isnan(snow_cover) & cleared, np.float32(0), snow_cover)
    unknown = np.isnan(snow)
    if unknown.any():
        tree = KDTree(reports.points_km)
        _, nearest = tree.query(scene.points_km[unknown], distance_upper_bound=reach_km)
        snow[unknown] = np.append(reports.depth_m > 0, np.nan)[nearest]
    return snow


def _without_snow(bare: Array, cleared: Array, masked: Array) -> Estimate:
    """Zero on bare ground. Snow has nothing to go by until the method gives it a depth."""
    flag = np.full(len(bare), SweFlag.NOTHING_TO_GO_BY, np.int8)
    flag[bare] = SweFlag.NO_SNOW_FOUND
    flag[bare & cleared] = SweFlag.SNOW_HAS_CLEARED
    flag[masked] = SweFlag.MOUNTAIN_OR_WATER
    depth_m = np.where(bare & ~masked, np.float32(0), np.float32(np.nan))
    return Estimate(depth_m, depth_m, flag, depth_m)
