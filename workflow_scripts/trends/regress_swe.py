"""Regress March snow on the year, and set the latest season's mass against the earlier ones."""

from pathlib import Path

import pandas as pd

from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.products.tables import read_tables, write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.products.years import open_years, spring_eras
from snowrecord.settings.trends import Regression
from snowrecord.statistics.tracker import snow_tracker
from snowrecord.statistics.trends import trend_map, trend_table, with_notes
from snowrecord.swe.mass import yearly_mass
from snowrecord.workflow.job import run_job

QUANTITY = Quantity("March snow water equivalent", "mm")


def regress_swe(
    marches: list[Path],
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
    land = read_cells(terrain)
    unmasked = read(terrain, "masked") == 0
    eras = spring_eras(marches, land)
    with open_years(marches, "march_swe") as march_swe:
        trends = trend_map(march_swe, settings, eras=eras)
        write_trend_map(trend, trends, land, QUANTITY, settings, provenance)
        mass = pd.DataFrame(yearly_mass(march_swe, land, unmasked))
    with Reader(marches[0]) as first:
        corrected = "march_swe_corrected" in first
    if corrected:
        with open_years(marches, "march_swe_corrected") as march_swe:
            mass["corrected_mass_gt"] = pd.DataFrame(yearly_mass(march_swe, land, unmasked)).mass_gt

    write_table(march_mass, mass, provenance)
    whole_gt = mass.set_index("year").eval("mass_gt + unknown_gt").to_frame()
    write_table(
        mass_trend, with_notes(trend_table(whole_gt, settings, eras=eras), settings), provenance
    )
    write_table(tracker, snow_tracker(read_tables(masses), land.latitude, baseline), provenance)


if __name__ == "__main__":
    run_job(regress_swe, globals()["snakemake"])
