"""Date the snow clearance of every land cell, by any method."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snowrecord.arrays import Array
from snowrecord.clearance.daily import parity_of
from snowrecord.clearance.quality import with_lakes_flagged, without_spoilt_dates
from snowrecord.clearance.series import at_overpass, date_series
from snowrecord.products.clearance import write_dates
from snowrecord.products.cubes import Cube
from snowrecord.products.models import read_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.products.screening import read_screening
from snowrecord.radiometer.seasons import day_of_year, season_start
from snowrecord.settings.clearance import Dating, Methods, SeriesDating
from snowrecord.settings.methods import method_module
from snowrecord.workflow.job import run_job

# What dates a run of cells, and the sensor and the platforms that saw them.
Dater = tuple[Callable[[slice], dict[str, Array]], str, str]


def detect_melt(
    cells: Path,
    difference: Path | None,
    brightness: list[Path],
    screened: Path,
    models: Path | None,
    clearance: Path,
    method: str,
    node: str,
    year: int,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    """A series method reads the filled `difference`, and a daily one the `brightness`."""
    land, water_fraction = read_cells(cells), read(cells, "water_fraction")
    chosen = Methods.model_of(method)(**settings)
    start = season_start(year, land.latitude)
    with Reader(screened) as file:
        doubts = read_screening(file).doubts
    if difference:
        dater = _by_series(difference, method, chosen, node)
    else:
        weights = read_models(models)[parity_of(year + 1)] if models else {}
        dater = _by_days(brightness, method, chosen, weights, start)

    with dater as (dates_of, sensor, platforms):

        def flagged(part: slice) -> dict[str, Array]:
            dates = dates_of(part)
            for doubt in doubts:
                first_day, last_day = (
                    day_of_year(day) - start[part] for day in (doubt.first, doubt.last)
                )
                dates = without_spoilt_dates(dates, first_day, last_day, chosen.season_days)
            return with_lakes_flagged(dates, water_fraction[part], chosen.max_water_fraction)

        about = {"method": method, "node": node, "sensor": sensor, "platforms": platforms}
        write_dates(clearance, "Snow clearance", flagged, land, year, provenance, **about)


@contextmanager
def _by_series(difference: Path, method: str, settings: SeriesDating, node: str) -> Iterator[Dater]:
    with Reader(difference) as file:
        settings = at_overpass(settings, file.attribute("sensor"), node)

        def dates_of(part: slice) -> dict[str, Array]:
            observed = file.stored("observed", part).T == 1
            return date_series(method, file.get("difference", part).T, observed, settings)

        yield dates_of, file.attribute("sensor"), file.attribute("platforms")


@contextmanager
def _by_days(
    brightness: list[Path], method: str, settings: Dating, weights: dict[str, Array], start: Array
) -> Iterator[Dater]:
    with Cube(brightness) as cube:

        def dates_of(part: slice) -> dict[str, Array]:
            season = part, start[part], settings.season_days
            tb_k = {channel: cube.season(channel, *season) for channel in cube.observed}
            return method_module("clearance", method).date_days(tb_k, settings, **weights)

        yield dates_of, cube.season_sensor(start), cube.monthly_platforms


if __name__ == "__main__":
    run_job(detect_melt, globals()["snakemake"])
