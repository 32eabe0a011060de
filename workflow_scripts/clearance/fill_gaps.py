"""Fill the gaps in each cell's season of 37V minus 19V, and remember which days were measured."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import chunks
from snowrecord.clearance import series
from snowrecord.errors import SnowrecordError
from snowrecord.products.clearance import FILLED_VARIABLES
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS, season_start
from snowrecord.settings.clearance import Gaps
from snowrecord.workflow.job import run_job


def fill_gaps(
    cells: Path,
    brightness: list[Path],
    difference: Path,
    year: int,
    settings: Gaps,
    may_be_empty: bool,
    provenance: Provenance,
) -> None:
    start = season_start(year, read_cells(cells).latitude)
    with (
        Cube(brightness) as cube,
        create(
            difference, "Filled series", FILLED_VARIABLES, provenance, intermediate=True
        ) as file,
    ):
        if not (may_be_empty or cube.files[0].observed["37V"].any()):
            raise SnowrecordError(
                f"radiometer: there are no files of 37V for the melt season of {year}. Add them, "
                "or change years or products."
            )
        file.dimensions(cell=len(start), day=LONGEST_SEASON_DAYS)
        file.attributes(sensor=cube.season_sensor(start), platforms=cube.monthly_platforms)
        for part in chunks(len(start)):
            high_k = cube.season("37V", part, start[part], LONGEST_SEASON_DAYS)
            low_k = cube.season("19V", part, start[part], LONGEST_SEASON_DAYS)
            series_k = high_k - low_k
            filled_k = series.fill_gaps(series_k, settings.longest_days)
            file.put({"difference": filled_k.T, "observed": np.isfinite(series_k).T}, at=part)


if __name__ == "__main__":
    run_job(fill_gaps, globals()["snakemake"])
