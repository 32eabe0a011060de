"""Regress snow days in each cell, and each month's snow extent, on the year."""

from pathlib import Path

from snowrecord.archives.references.rutgers import read_rutgers
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.tables import read_tables, write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.products.years import open_years
from snowrecord.settings.trends import Regression
from snowrecord.statistics.extent_trends import extent_trends, with_rutgers
from snowrecord.statistics.trends import trend_map
from snowrecord.workflow.job import run_job

QUANTITY = Quantity("snow days", "day")


def regress_cover(
    snow_days: list[Path],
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
        trends = trend_map(yearly, settings)
        write_trend_map(trend, trends, land, QUANTITY, settings, provenance, **about)

    table = read_tables(extents)
    if rutgers:
        table = with_rutgers(table, read_rutgers(rutgers))
        provenance.add_source(rutgers)
    write_table(extent, table, provenance)
    monthly = extent_trends(table, settings)
    write_table(extent_trend, monthly.assign(**about), provenance, list(about))


if __name__ == "__main__":
    run_job(regress_cover, globals()["snakemake"])
