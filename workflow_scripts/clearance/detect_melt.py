"""Date the snow clearance of every land cell from its season of 37V minus 19V."""

from pathlib import Path
from typing import Any

from snowrecord.arrays import Array
from snowrecord.clearance.quality import with_lakes_flagged
from snowrecord.clearance.series import date_series
from snowrecord.products.clearance import write_dates
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.radiometer.sensors import SMMR
from snowrecord.settings.clearance import Methods, Robust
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
    land, water_fraction = read_cells(cells), read(cells, "water_fraction")
    chosen = Methods.model_of(method)(**settings)
    with Reader(difference) as file:
        at_midnight = file.attribute("sensor") == SMMR.name and node == "morning"
        if at_midnight and isinstance(chosen, Robust):
            chosen = chosen.at_midnight()

        def dates_of(part: slice) -> dict[str, Array]:
            difference_k = file.get("difference", part).T
            observed = file.stored("observed", part).T == 1
            dates = date_series(method, difference_k, observed, chosen)
            return with_lakes_flagged(dates, water_fraction[part], chosen.max_water_fraction)

        about = {"method": method, "node": node}
        about |= {name: file.attribute(name) for name in ("sensor", "platforms")}
        parts = map(dates_of, land.chunks())
        write_dates(clearance, "Snow clearance", parts, land, year, provenance, **about)


if __name__ == "__main__":
    run_job(detect_melt, globals()["snakemake"])
