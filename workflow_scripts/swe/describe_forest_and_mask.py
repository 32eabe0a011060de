"""Bring the user's forest, elevation and land cover onto the cells."""

from functools import partial
from pathlib import Path

import numpy as np

from snowrecord.archives.references.rasters import class_shares, sample_raster, spread
from snowrecord.arrays import mean_of_known
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.swe import LANDSCAPE_VARIABLES
from snowrecord.products.writer import create
from snowrecord.settings.swe import Rasters
from snowrecord.workflow.job import run_job


def resample_rasters(
    cells: Path, landscape: Path, settings: Rasters, provenance: Provenance
) -> None:
    land = read_cells(cells)
    stem_volume, forest, relief_m, water = np.full((4, len(land)), np.nan)
    if settings.land_cover:
        shares = partial(class_shares, forest=settings.forest_classes, water=settings.water_classes)
        forest, water = sample_raster(settings.land_cover, land, shares)
    if settings.stem_volume:
        cell_mean = sample_raster(
            settings.stem_volume, land, lambda values: mean_of_known(values.clip(0), axis=0)
        )
        # The cell's wood stands in its forest.
        stem_volume = cell_mean / np.nan_to_num(forest, nan=1).clip(0.05)
    if settings.elevation:
        relief_m = sample_raster(settings.elevation, land, spread)
    for path in filter(None, (settings.land_cover, settings.stem_volume, settings.elevation)):
        provenance.add_source(path)
    with create(landscape, "Landscape", LANDSCAPE_VARIABLES, provenance, land) as file:
        masked = (relief_m > settings.mountain_std_m) | (water > 0.5)
        file.put({"stem_volume_m3_ha": stem_volume, "forest_fraction": forest, "masked": masked})


if __name__ == "__main__":
    run_job(resample_rasters, globals()["snakemake"])
