"""Regress snow days in each cell, and each month's snow extent, on the year."""

from contextlib import ExitStack
from pathlib import Path

from snowrecord.archives.references.rutgers import read_rutgers
from snowrecord.arrays import Array
from snowrecord.earth.cells import Band
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.reader import Reader
from snowrecord.products.tables import read_tables, write_table
from snowrecord.products.trends import write_trend_map
from snowrecord.products.years import YearlyMaps
from snowrecord.settings.trends import Regression
from snowrecord.statistics.totals import extent_trends, with_rutgers, with_usual_snow
from snowrecord.workflow.job import run_job


def regress_cover(
    products: list[Path],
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
    yearly = YearlyMaps(QUANTITIES["snow_days"], products)
    write_trend_map(trend, yearly, settings, provenance, attributes=about)

    whole_map = Band(yearly.land, slice(None), slice(None))  # or each file would index the land
    with ExitStack() as stack:
        monthly = {int(path.stem): stack.enter_context(Reader(path)) for path in composites}

        def cover_in(year: int, month: int) -> Array:
            return monthly[year].get("snow_cover", month - 1, whole_map)

        table = with_usual_snow(read_tables(extents), cover_in, yearly.land)
    if rutgers:
        table = with_rutgers(table, read_rutgers(rutgers))
        provenance.add_source(rutgers)
    write_table(extent, table, provenance)
    by_month = extent_trends(table, yearly.platforms, settings)
    write_table(extent_trend, by_month.assign(**about), provenance, list(about))


if __name__ == "__main__":
    run_job(regress_cover, globals()["snakemake"])
