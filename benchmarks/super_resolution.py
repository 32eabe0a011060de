"""Super-resolution against bilinear interpolation of the 25 km result, on a simulated scene.

The scene has patches of forest and drifts of snow at every scale. Its brightness temperatures
come from the retrieval's own emission model, so this shows the plumbing and not the accuracy.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter, map_coordinates

from in_process import DepthYear
from real_day import SomeDays
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import State, Stations, block_of
from snowrecord.swe.forward_model import (
    DEPTHS_M,
    GRAINS_MM,
    emissivity_table,
    land_cover_coefficients,
)
from snowrecord.swe.super_resolution import FineFootprints, MovingWindow
from snowrecord.swe.terrain import Terrain

SIDE, FACTOR, STATIONS = 24, 5, 120


def square(factor: int) -> Cells:
    grid, top, left, side = (
        GRIDS["ease1-north"].refined(factor),
        400 * factor,
        470 * factor,
        SIDE * factor,
    )
    return Cells(
        grid,
        top,
        left,
        np.zeros((side, side), np.int8),
        *grid.locate(*np.mgrid[top : top + side, left : left + side]),
    )


def coarsened(fine_values: Array) -> Array:
    return fine_values.reshape(SIDE, FACTOR, SIDE, FACTOR).mean(axis=(1, 3)).ravel()


def errors_mm(seed: int, method: str = "assimilation") -> dict[str, float]:
    """RMSE of SWE on the fine grid."""
    random, coarse, fine, settings = (
        np.random.default_rng(seed),
        square(1),
        square(FACTOR),
        Retrieval(),
    )

    def field(scale_cells: float) -> Array:
        smooth = gaussian_filter(random.normal(size=fine.shape), scale_cells).ravel()
        return smooth / smooth.std()

    depth_m = (0.55 + 0.1 * field(12) + 0.08 * field(4)).clip(0.2)
    forest, stem_volume = (field(2) > 0).astype(float), np.full(len(fine), 80.0)
    table = emissivity_table(SSMI, settings.emission)[:, GRAINS_MM.searchsorted(1.1)]
    low, high = (np.interp(depth_m, DEPTHS_M, band) for band in table)
    offset, low_gain, high_gain = land_cover_coefficients(
        SSMI, stem_volume, forest, settings.emission
    ).T
    difference_k = coarsened(offset + low_gain * low - high_gain * high) + random.normal(
        0, 0.5, len(coarse)
    )
    tb_k = {
        "19V": 250 + 0 * difference_k,
        "19H": 235 + 0 * difference_k,
        "37V": 250 - difference_k,
        "37H": 235 - difference_k,
    }

    footprint, at = (
        MovingWindow(coarse, fine, 25),
        random.choice(len(fine), STATIONS, replace=False),
    )
    reports_mm = 1000 * (depth_m[at] + random.normal(0, 0.03, (1, STATIONS)))
    latitude, longitude, blank = fine.latitude[at], fine.longitude[at], np.nan * reports_mm
    stations = Stations(
        identifier=at,
        name=at,
        latitude=latitude,
        longitude=longitude,
        elevation_m=blank[0],
        cell=footprint.parent[at],
        block=block_of(coarse.grid, latitude, longitude),
        held_out=at < 0,
        snow_depth_mm=reports_mm,
        swe_mm=blank,
        temperature_c=blank,
        listed=reports_mm > 0,
        state=np.full(reports_mm.shape, State.SNOW),
        representative=at >= 0,
        clearance_day=blank[0],
        pack_end_day=blank[0],
    )
    terrain = Terrain(stem_volume, forest, *np.zeros((4, len(fine))), tree_cover=0.8 * forest)
    sky, coarse_terrain = SomeDays({0: tb_k}, SSMI), Terrain(*map(coarsened, terrain))
    plain = DepthYear(method, coarse, coarse_terrain, sky, stations, settings, last_day=0)
    finer = {"footprints_of": partial(FineFootprints, footprint), "fitted": plain.fitted}
    sharp = DepthYear(
        method, fine, terrain, sky, footprint.placed(stations), settings, last_day=0, **finer
    )

    def swe_mm(year: DepthYear) -> Array:
        return 240 * year.on(0, np.ones(len(year.start))).depth_m

    centres = (np.indices(fine.shape) + 0.5) / FACTOR - 0.5
    bilinear = map_coordinates(
        swe_mm(plain).reshape(coarse.shape),
        centres,
        order=1,
        mode="nearest",
    )
    estimates = {
        "super-resolution": swe_mm(sharp),
        "bilinear": bilinear.ravel(),
    }
    return {
        name: float(np.sqrt(np.mean((swe - 240 * depth_m) ** 2))) for name, swe in estimates.items()
    }


if __name__ == "__main__":
    for name in ("assimilation", "globsnow"):
        scenes = pd.DataFrame([errors_mm(seed, name) for seed in range(20)])
        better = (scenes["super-resolution"] < scenes["bilinear"]).sum()
        print(f"SIMULATED, {name}: {scenes.mean().round(2).to_dict()} mm; better in {better} of 20")
