"""Sum a year of snow water equivalent: daily mass, basin means, the March map and the peak."""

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
from snowrecord.swe.mass import WinterPeak, basin_mean, march_mean, mass_like_globsnow_gt, snow_mass
from snowrecord.winters import AUTUMN_DAYS
from snowrecord.workflow.job import run_job


def summarise_swe(
    swe: Path,
    swe_before: Path | None,
    terrain: Path,
    mass: Path,
    basin_means: Path,
    march: Path,
    peak: Path,
    year: int,
    basins: Path | None,
    basin_field: str | None,
    provenance: Provenance,
) -> None:
    land = read_cells(swe)
    unmasked = read(terrain, "masked") == 0
    latitude = land.latitude[unmasked]
    weights = _basin_weights(basins, basin_field, land, provenance) if basins else {}
    mass_rows, basin_rows = [], []
    winter = _autumn_before(swe_before, land)
    with Reader(swe) as file:
        for day, when in enumerate(file.days):
            swe_mm = file.get("swe", day)
            winter.add_day(day + 1, when.month, swe_mm)
            counted_mm = swe_mm[unmasked]
            usual_mm = usual_amount(counted_mm, latitude)  # a year alone has no climatology
            like_globsnow_gt = mass_like_globsnow_gt(
                file.get("snow_depth", day)[unmasked], latitude, land.grid.cell_area_km2
            )
            mass_rows.append(
                {"date": when}
                | snow_mass(counted_mm, usual_mm, land.grid.cell_area_km2)
                | {"mass_like_globsnow_gt": like_globsnow_gt}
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
    title = f"Peak snow water equivalent of the winter that ends in {year}"
    with create(peak, title, VARIABLES, provenance, land) as output:
        output.attributes(platforms=platforms)
        output.say_if_cold(swe_before is None)
        output.put(winter.maps())


def _autumn_before(swe: Path | None, land: Cells) -> WinterPeak:
    winter = WinterPeak(land.latitude)
    if swe:
        with Reader(swe) as file:
            for day, when in list(enumerate(file.days))[-AUTUMN_DAYS:]:
                winter.add_day(day + 1 - len(file.days), when.month, file.get("swe", day))
    return winter


def _basin_weights(
    path: Path, field: str | None, land: Cells, provenance: Provenance
) -> dict[str, tuple[Array, Array]]:
    from snowrecord.archives.references.basins import basin_weights  # slow to import
    from snowrecord.archives.references.polygons import read_basins  # slow to import

    weights = {
        name: basin_weights(polygons, land) for name, polygons in read_basins(path, field).items()
    }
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
