"""Sum a year of snow water equivalent: daily mass, basin means and the March map."""

import logging
from functools import partial
from pathlib import Path

from snowrecord.archives.folders import with_sidecars
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.products.swe import VARIABLES
from snowrecord.products.tables import write_table
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import months_of
from snowrecord.statistics.completeness import usual_amount
from snowrecord.swe.mass import basin_mean, march_mean, snow_mass
from snowrecord.workflow.job import run_job


def summarise_swe(
    swe: Path,
    terrain: Path,
    mass: Path,
    basin_means: Path,
    march: Path,
    year: int,
    basins: Path | None,
    provenance: Provenance,
) -> None:
    land = read_cells(swe)
    unmasked = read(terrain, "masked") == 0
    latitude = land.latitude[unmasked]
    weights = _basin_weights(basins, land, provenance) if basins else {}
    mass_rows, basin_rows = [], []
    with Reader(swe) as file:
        for day, when in enumerate(file.days):
            swe_mm = file.get("swe", day)
            counted_mm = swe_mm[unmasked]
            usual_mm = usual_amount(counted_mm, latitude)  # a year alone has no climatology
            mass_rows.append(
                {"date": when} | snow_mass(counted_mm, usual_mm, land.grid.cell_area_km2)
            )
            for name, (cells, shares) in weights.items():
                basin_rows.append({"date": when, "basin": name} | basin_mean(swe_mm[cells], shares))
        platforms = file.attribute("platforms")
        marches = {
            f"march_{name}": march_mean(partial(file.get, name), months_of(year), land.latitude)
            for name in ("swe", "swe_corrected")
            if name in file
        }

    write_table(mass, mass_rows, provenance)
    write_table(basin_means, basin_rows, provenance, ("date", "basin", "swe_mm", "known_share"))
    title = f"March snow water equivalent {year}"
    with create(march, title, VARIABLES, provenance, land) as output:
        output.attributes(platforms=platforms)
        output.put(marches)


def _basin_weights(
    path: Path, land: Cells, provenance: Provenance
) -> dict[str, tuple[Array, Array]]:
    from snowrecord.archives.references.basins import basin_weights, read_basins  # slow to import

    weights = {name: basin_weights(polygons, land) for name, polygons in read_basins(path).items()}
    for part in with_sidecars(path):
        provenance.add_source(part)
    for name, (cells, _) in weights.items():
        if not len(cells):
            logging.getLogger("snowrecord").warning(
                "The basin %r of %s has no land in the region; its means are missing.", name, path
            )
    return weights


if __name__ == "__main__":
    run_job(summarise_swe, globals()["snakemake"])
