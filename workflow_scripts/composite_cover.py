"""Make a year's composites, snow extent and count of snow days."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cover.composites import PERIODS, Composite, extent_km2, spans
from snowrecord.products.cover import VARIABLES, Cover
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.tables import write_table
from snowrecord.products.writer import create
from snowrecord.progress import progress
from snowrecord.seasons import days_of
from snowrecord.workflow.job import run_job


def composite_cover(
    cover: Path,
    composites: list[Path],
    snow_days: Path,
    extent: Path,
    method: str,
    node: str,
    year: int,
    provenance: Provenance,
) -> None:
    """`composites` has a file for each of `PERIODS`."""
    days, rows = days_of(year), []
    with Reader(cover) as daily, ExitStack() as stack:
        land, files = daily.cells, {}
        for period, path in zip(PERIODS, composites, strict=True):
            files[period] = stack.enter_context(
                create(path, f"Snow cover {year}, {period}", VARIABLES, provenance, land)
            )
            files[period].time_axis(
                [days[a] for a, _ in spans(period, year)], [b - a for a, b in spans(period, year)]
            )
        ending = {
            period: {b: (i, a) for i, (a, b) in enumerate(spans(period, year))}
            for period in PERIODS
        }
        running, total = {period: Composite(len(land)) for period in PERIODS}, np.zeros(len(land))

        def add_extent(period: str, first: int, snow_cover: Array) -> None:
            rows.append(
                {"method": method, "node": node, "period": period, "date": days[first]}
                | extent_km2(snow_cover, land.grid.cell_area_km2)
            )

        for day in progress(range(len(days)), "days"):
            snow_cover = daily.get("snow_cover", day)
            add_extent("daily", day, snow_cover)
            snow, observed = snow_cover == Cover.SNOW, np.isfinite(snow_cover)
            for period, composite in running.items():
                composite.add(snow, observed)
                if day + 1 in ending[period]:
                    position, first = ending[period][day + 1]
                    merged = composite.snow_cover
                    files[period].put(
                        {"snow_cover": merged, "observed_days": composite.observed_days},
                        at=position,
                    )
                    add_extent(period, first, merged)
                    total += (
                        composite.snow_days_among(day + 1 - first) if period == "monthly" else 0
                    )
                    running[period] = Composite(len(land))
    with create(snow_days, f"Snow days {year}", VARIABLES, provenance, land) as file:
        file.put({"snow_days": total})
    write_table(extent, sorted(rows, key=lambda row: row["period"]), provenance)


if __name__ == "__main__":
    run_job(composite_cover, globals()["snakemake"])
