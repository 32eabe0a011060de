"""Sum a year of snow water equivalent: daily mass, basin means, the March map and the peak."""

from functools import partial
from pathlib import Path

from snowrecord.archives.folders import with_sidecars
from snowrecord.earth.cells import Cells
from snowrecord.earth.places import Place, mean_in, weights_of, whole_cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.reader import read
from snowrecord.products.swe import VARIABLES
from snowrecord.products.tables import write_table
from snowrecord.products.walk import walk_maps
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import months_of
from snowrecord.swe.mass import WinterPeak, mass_like_globsnow_gt, period_mean, snow_mass
from snowrecord.winters import AUTUMN_DAYS
from snowrecord.workflow.job import run_job

BASIN_COLUMNS = ("date", "basin", "swe_mm", "known_share")
MARCH, PEAK_MONTHS = QUANTITIES["march_swe"].needs, QUANTITIES["peak_swe"].needs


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
    lowland = whole_cells(read(terrain, "masked") == 0)
    mass_rows, basin_rows = [], []
    with walk_maps(swe, swe_before, AUTUMN_DAYS) as walk:
        land, file = walk.cells, walk.source
        places = _basins(basins, basin_field, land, provenance) if basins else {}
        weights = weights_of(places.values(), len(land))
        winter = WinterPeak(land.latitude)
        for day in walk.whole_days():
            swe_mm = day.get("swe")
            winter.add_day(day.number + 1, day.date.month, swe_mm)
            if not day.in_the_year:
                continue
            like_globsnow_gt = mass_like_globsnow_gt(day.get("snow_depth"), lowland, land)
            sums = snow_mass(swe_mm, lowland, land) | {"mass_like_globsnow_gt": like_globsnow_gt}
            mass_rows.append({"date": day.date} | sums)
            if places:
                for row in zip(places, *mean_in(weights, swe_mm), strict=True):
                    basin_rows.append(dict(zip(BASIN_COLUMNS, (day.date, *row), strict=True)))

        platforms, months = file.attribute("platforms"), months_of(year)
        marches = {
            f"march_{name}": period_mean(partial(file.get, name), months, land.latitude, MARCH)
            for name in ("swe", "swe_corrected")
            if name in file
        }

    write_table(mass, mass_rows, provenance)
    write_table(basin_means, basin_rows, provenance, BASIN_COLUMNS)
    title = f"March snow water equivalent {year}"
    with create(march, title, VARIABLES, provenance, land) as output:
        output.attributes(platforms=platforms)
        output.put(marches)
    title = f"Peak snow water equivalent of the winter that ends in {year}"
    with create(peak, title, VARIABLES, provenance, land) as output:
        output.attributes(platforms=platforms)
        output.say_if_cold(walk.cold)
        output.put(winter.maps(PEAK_MONTHS))


def _basins(path: Path, field: str | None, land: Cells, provenance: Provenance) -> dict[str, Place]:
    from snowrecord.archives.references.basins import basin_places  # slow to import

    places = basin_places(path, field, land)
    for part in with_sidecars(path):
        provenance.add_source(part)
    return places


if __name__ == "__main__":
    run_job(summarise_swe, globals()["snakemake"])
