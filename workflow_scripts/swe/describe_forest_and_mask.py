"""From the landscape: the forest that the emission model sees, and the cells that get no SWE."""

from pathlib import Path

import numpy as np

from snowrecord.products.landscape import read_land, read_landscape, read_of_land, write_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.swe import TERRAIN_VARIABLES
from snowrecord.settings.swe import Rasters
from snowrecord.swe.terrain import terrain_of
from snowrecord.workflow.job import run_job


def describe_forest_and_mask(
    cells: Path, landscape: Path, terrain: Path, settings: Rasters, provenance: Provenance
) -> None:
    land = read_land(landscape)
    wood_m3_ha = np.full(len(land), np.nan)
    if settings.stem_volume:
        from snowrecord.archives.references.rasters import stem_volume_m3_ha  # slow to import

        wood_m3_ha = stem_volume_m3_ha(settings.stem_volume, land)
        provenance.add_source(settings.stem_volume)
    (water_fraction,) = read_of_land(cells, "water_fraction")
    (mapped_water,) = read_of_land(landscape, "mapped_water")
    ground = read_landscape(landscape)
    values = terrain_of(ground, water_fraction, mapped_water, wood_m3_ha, settings)._asdict()
    write_land(terrain, "Forest and mask", TERRAIN_VARIABLES, values, land, provenance)


if __name__ == "__main__":
    run_job(describe_forest_and_mask, globals()["snakemake"])
