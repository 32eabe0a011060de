"""Date the snow clearance of every land cell from its season of 37V minus 19V."""

from pathlib import Path
from typing import Any

from snowrecord.arrays import Array
from snowrecord.clearance.series import METHODS, date_series, date_without_interpolation
from snowrecord.products.clearance import write_dates
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.settings.clearance import TimeSeries
from snowrecord.workflow.job import run_job


def detect_melt(
    cells: Path,
    difference: Path,
    clearance: Path,
    method: str,
    node: str,
    year: int,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    land, chosen = read_cells(cells), METHODS[method][0](**settings)
    with Reader(difference) as file:

        def dates_of(part: slice) -> dict[str, Array]:
            series, observed = file.get("difference", part), file.stored("observed", part) == 1
            dates = date_series(method, series, observed, chosen)
            if isinstance(chosen, TimeSeries):
                dates["uninterpolated_day"] = date_without_interpolation(series, observed, chosen)
            return dates

        about = {"method": method, "node": node, "sensor": file.attribute("sensor")}
        parts = map(dates_of, land.chunks())
        write_dates(clearance, "Snow clearance", parts, land, year, provenance, **about)


if __name__ == "__main__":
    run_job(detect_melt, globals()["snakemake"])
