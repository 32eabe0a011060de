"""Date the snow clearance of every land cell by a method that uses only past days."""

from functools import partial
from pathlib import Path
from typing import Any

from snowrecord.clearance.channel_difference import channel_difference
from snowrecord.clearance.learned import classifier, date_by_classifier
from snowrecord.products.clearance import write_dates
from snowrecord.products.cubes import Cube
from snowrecord.products.models import read_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.clearance import ChannelDifference
from snowrecord.workflow.job import run_job


def detect_melt_daily(
    cells: Path,
    brightness: Path,
    models: Path | None,
    clearance: Path,
    method: str,
    node: str,
    year: int,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    if models:
        is_bare = classifier(method, read_models(models)["even" if year % 2 else "odd"])
        detect = partial(
            date_by_classifier, is_bare=is_bare, min_observations=settings["min_observations"]
        )
    else:
        detect = partial(channel_difference, settings=ChannelDifference(**settings))
    land = read_cells(cells)
    start = season_start(year, land.latitude)
    with Cube(brightness) as cube:
        parts = (
            detect({c: cube.season(c, part, start[part]).T for c in cube.observed})
            for part in land.chunks()
        )
        about = {"method": method, "node": node, "sensor": cube.season_sensor(start)}
        write_dates(clearance, "Snow clearance", parts, land, year, provenance, **about)


if __name__ == "__main__":
    run_job(detect_melt_daily, globals()["snakemake"])
