"""Regress March snow on the year, and set the latest season's mass against the earlier ones."""

from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.earth.places import GT_PER_MM_KM2, whole_cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.reader import Reader, read
from snowrecord.products.tables import read_tables, write_table
from snowrecord.products.trends import write_trend_map
from snowrecord.products.years import YearlyMaps
from snowrecord.settings.trends import Regression
from snowrecord.statistics.totals import march_mass_std_gt, snow_tracker, whole_mass_gt
from snowrecord.statistics.trends import trend_table, with_notes
from snowrecord.swe.mass import yearly_mass
from snowrecord.workflow.job import run_job

MARCH_SWE = QUANTITIES["march_swe"]
CORRECTED = MARCH_SWE._replace(variable="march_swe_corrected")
USUAL = MARCH_SWE._replace(variable="march_usual_swe")


def regress_swe(
    products: list[Path],
    masses: list[Path],
    terrain: Path,
    trend: Path,
    march_mass: Path,
    mass_trend: Path,
    tracker: Path,
    settings: Regression,
    baseline: tuple[int, int] | None,
    provenance: Provenance,
) -> None:
    yearly = YearlyMaps(MARCH_SWE, products)
    write_trend_map(trend, yearly, settings, provenance)

    land, lowland = yearly.land, whole_cells(read(terrain, "masked") == 0)
    mass = pd.DataFrame(yearly_mass(yearly.of_year, yearly.years, lowland, land))
    with Reader(products[0]) as first:
        is_corrected = CORRECTED.variable in first
    if is_corrected:
        corrected = YearlyMaps(CORRECTED, products)
        rows = yearly_mass(corrected.of_year, corrected.years, lowland, land)
        mass["corrected_mass_gt"] = [row["mass_gt"] for row in rows]
    usual, area_km2 = YearlyMaps(USUAL, products), lowland.areas_km2(land)
    usual_mm = (usual.of_year(year)[lowland.cells] for year in usual.years)
    mass["usual_gt"] = [np.nansum(mm * area_km2) * GT_PER_MM_KM2 for mm in usual_mm]
    mass["usual_gt"] = mass["usual_gt"].where(mass["mass_gt"].notna())
    daily = read_tables(masses)
    march_std_gt = march_mass_std_gt(daily, land.latitude)
    mass["mass_std_gt"] = mass["year"].map(march_std_gt).where(mass["mass_gt"].notna())
    write_table(march_mass, mass, provenance)

    table = trend_table(whole_mass_gt(mass).to_frame(), settings, eras=yearly.eras)
    write_table(mass_trend, with_notes(table, settings), provenance)
    write_table(tracker, snow_tracker(daily, land.latitude, baseline), provenance)


if __name__ == "__main__":
    run_job(regress_swe, globals()["snakemake"])
