"""Sum a year of snow water equivalent: daily mass, basin means and the March map."""

import logging
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.earth.cells import Cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.products.swe import VARIABLES
from snowrecord.products.tables import write_table
from snowrecord.products.writer import create
from snowrecord.swe.mass import area_mean, snow_mass
from snowrecord.workflow.job import run_job

MIN_DAYS_IN_MARCH = 10


def summarise_swe(
    swe: Path,
    landscape: Path,
    mass: Path,
    basin_means: Path,
    march: Path,
    year: int,
    basins: Path | None,
    provenance: Provenance,
) -> None:
    land, unmasked = read_cells(swe), read(landscape, "masked") == 0
    weights = _basin_weights(basins, land, provenance) if basins else {}
    peak_month = np.where(land.latitude < 0, 9, 3)
    total_mm, count = np.zeros((2, len(land)))
    mass_rows, basin_rows = [], []
    with Reader(swe) as file:
        for day, when in enumerate(file.days):
            swe_mm = file.get("swe", day)
            mass_rows.append({"date": when} | snow_mass(swe_mm[unmasked], land.grid.cell_area_km2))
            basin_rows += [
                {"date": when, "basin": name} | area_mean(swe_mm[cells], shares)
                for name, (cells, shares) in weights.items()
            ]
            counted = (peak_month == when.month) & np.isfinite(swe_mm)
            total_mm[counted] += swe_mm[counted]
            count += counted
    march_mm = np.where(count >= MIN_DAYS_IN_MARCH, ratio(total_mm, count), np.nan)
    write_table(mass, mass_rows, provenance)
    write_table(basin_means, basin_rows, provenance, ("date", "basin", "swe_mm", "known_share"))
    with create(
        march, f"March snow water equivalent {year}", VARIABLES, provenance, land
    ) as output:
        output.put({"march_swe": march_mm})


def _basin_weights(
    path: Path, land: Cells, provenance: Provenance
) -> dict[str, tuple[Array, Array]]:
    from snowrecord.archives.references.basins import basin_weights, read_basins  # slow to import

    weights = {name: basin_weights(polygons, land) for name, polygons in read_basins(path).items()}
    provenance.add_source(path)
    for name, (cells, _) in weights.items():
        if not len(cells):
            logging.getLogger("snowrecord").warning(
                "The basin %r of %s has no land in the region; its means are missing.", name, path
            )
    return weights


if __name__ == "__main__":
    run_job(summarise_swe, globals()["snakemake"])
