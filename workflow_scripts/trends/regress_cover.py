"""Regress snow days in each cell, and each month's snow extent, on the year."""

from pathlib import Path

from snowrecord.archives.references.rutgers import read_rutgers
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.tables import read_tables, write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.products.years import open_years, platforms_of, spring_eras
from snowrecord.settings.trends import Regression
from snowrecord.statistics.extent_trends import extent_trends, with_rutgers, with_usual_snow
from snowrecord.statistics.trends import trend_map
from snowrecord.workflow.job import run_job

QUANTITY = Quantity("snow days", "day")


def regress_cover(
    snow_days: list[Path],
    composites: list[Path],
    extents: list[Path],
    trend: Path,
    extent: Path,
    extent_trend: Path,
    method: str,
    node: str,
    rutgers: Path | None,
    settings: Regression,
    provenance: Provenance,
) -> None:
    about = {"method": method, "node": node}
    land = read_cells(snow_days[0])
    with open_years(snow_days, "snow_days") as yearly:
        trends = trend_map(yearly, settings, eras=spring_eras(snow_days, land))
        write_trend_map(trend, trends, land, QUANTITY, settings, provenance, **about)

    with open_years(composites, "snow_cover") as monthly:
        table = with_usual_snow(read_tables(extents), monthly, land)
    if rutgers:
        table = with_rutgers(table, read_rutgers(rutgers))
        provenance.add_source(rutgers)
    write_table(extent, table, provenance)
    by_month = extent_trends(table, platforms_of(snow_days), settings)
    write_table(extent_trend, by_month.assign(**about), provenance, list(about))


if __name__ == "__main__":
    run_job(regress_cover, globals()["snakemake"])
