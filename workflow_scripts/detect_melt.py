"""Date the snow clearance of every land cell from its season of 37V minus 19V."""

from pathlib import Path
from typing import Any

from snowrecord.arrays import chunks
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
    land, chosen, parts = read_cells(cells), METHODS[method][0](**settings), []
    with Reader(difference) as file:
        for part in chunks(len(land)):
            series, observed = file.get("difference", part), file.stored("observed", part) == 1
            parts.append(date_series(method, series, observed, chosen))
            if isinstance(chosen, TimeSeries):
                parts[-1]["uninterpolated_day"] = date_without_interpolation(
                    series, observed, chosen
                )
        sensor = file.attribute("sensor")
    write_dates(
        clearance,
        "Snow clearance",
        parts,
        land,
        year,
        provenance,
        method=method,
        node=node,
        sensor=sensor,
    )


if __name__ == "__main__":
    run_job(detect_melt, globals()["snakemake"])
