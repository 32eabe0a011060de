"""Give each land cell its elevation, relief and land cover: the user's, or else the shipped."""

from pathlib import Path

import numpy as np

from snowrecord.earth.landscape import shipped_landscape
from snowrecord.products.landscape import VARIABLES, read_land, write_land
from snowrecord.products.provenance import Provenance
from snowrecord.settings.swe import Rasters
from snowrecord.workflow.job import run_job


def survey_landscape(
    cells: Path, landscape: Path, settings: Rasters, provenance: Provenance
) -> None:
    land = read_land(cells)
    values = shipped_landscape(land)._asdict()
    if paths := list(filter(None, (settings.elevation, settings.land_cover))):
        from snowrecord.archives.references.rasters import with_users_rasters  # slow to import

        values = with_users_rasters(values, land, settings)
    for path in paths:
        provenance.add_source(path)
    values.setdefault("mapped_water", np.full(len(land), np.nan))
    write_land(landscape, "Landscape", VARIABLES, values, land, provenance)


if __name__ == "__main__":
    run_job(survey_landscape, globals()["snakemake"])
