"""Regress snow days in each cell, and each month's snow extent, on the year."""

from pathlib import Path

import numpy as np

from snowrecord.archives.references.rutgers import read_rutgers
from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import read_rows, write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.settings.trends import Regression
from snowrecord.statistics.trends import trend_statistics, why_no_trend
from snowrecord.workflow.job import run_job

# A month with more of its land unobserved would pass for one with little snow.
MAX_UNOBSERVED_SHARE = 0.1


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
    years, about = (
        np.array([int(path.stem) for path in snow_days]),
        {"method": method, "node": node},
    )
    quantity = Quantity("snow_days", "snow days", "day")
    write_trend_map(trend, snow_days, quantity, settings, provenance, **about)

    rows = [dict(row) for row in read_rows(extents)]
    monthly = [row for row in rows if row["period"] == "monthly"]
    if rutgers:
        theirs = read_rutgers(rutgers)
        provenance.add_source(rutgers)
        for row in monthly:
            row["rutgers_km2"] = theirs.get((int(row["date"][:4]), int(row["date"][5:7])))
    write_table(extent, rows, provenance)
    extent_km2 = [
        row["snow_km2"]
        if row["unobserved_km2"] <= MAX_UNOBSERVED_SHARE * row["land_km2"]
        else np.nan
        for row in monthly
    ]
    statistics = trend_statistics(years, np.reshape(extent_km2, (-1, 12)), settings)
    write_table(
        extent_trend,
        [
            about
            | {"month": i + 1}
            | {name: values[i] for name, values in statistics.items()}
            | {"note": why_no_trend(statistics["year_count"][i], settings)}
            for i in range(12)
        ],
        provenance,
    )


if __name__ == "__main__":
    run_job(regress_cover, globals()["snakemake"])
