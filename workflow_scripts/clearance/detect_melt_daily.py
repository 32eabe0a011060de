"""Date the snow clearance of every land cell by a method that uses only past days."""

from pathlib import Path
from typing import Any

from snowrecord.arrays import Array
from snowrecord.clearance.daily import parity_of
from snowrecord.clearance.quality import with_lakes_flagged
from snowrecord.products.clearance import write_dates
from snowrecord.products.cubes import Cube
from snowrecord.products.models import read_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.clearance import Methods
from snowrecord.settings.methods import method_module
from snowrecord.workflow.job import run_job


def detect_melt_daily(
    cells: Path,
    brightness: list[Path],
    models: Path | None,
    clearance: Path,
    method: str,
    node: str,
    year: int,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    chosen = Methods.model_of(method)(**settings)
    weights = read_models(models)[parity_of(year + 1)] if models else {}
    date_days = method_module("clearance", method).date_days
    land, water_fraction = read_cells(cells), read(cells, "water_fraction")
    start = season_start(year, land.latitude)
    with Cube(brightness) as cube:

        def dates_of(part: slice) -> dict[str, Array]:
            tb_k = {
                channel: cube.season(channel, part, start[part], chosen.season_days)
                for channel in cube.observed
            }
            dates = date_days(tb_k, chosen, **weights)
            return with_lakes_flagged(dates, water_fraction[part], chosen.max_water_fraction)

        parts = map(dates_of, land.chunks())
        about = {"method": method, "node": node, "sensor": cube.season_sensor(start)}
        about["platforms"] = cube.monthly_platforms
        write_dates(clearance, "Snow clearance", parts, land, year, provenance, **about)


if __name__ == "__main__":
    run_job(detect_melt_daily, globals()["snakemake"])
