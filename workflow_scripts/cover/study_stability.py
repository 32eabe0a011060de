"""Measure how much one day's PBL map depends on the size and the luck of its samples."""

from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.cover.features import usual_channels
from snowrecord.cover.stability import (
    member_spread,
    repeated_runs,
    sample_size_study,
    segmentation_study,
    snow_counts,
)
from snowrecord.errors import SnowrecordError
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.seasons import day_of_year, months_of
from snowrecord.settings.cover import Pbl, Threshold
from snowrecord.stations.table import Stations
from snowrecord.workflow.job import run_job

VARIABLES = {
    "probability": Variable("mean probability of snow of ten ensembles"),
    "probability_std": Variable("standard deviation of the probability between ten ensembles"),
    "member_std": Variable("standard deviation of the probability within one ensemble"),
}


def study_stability(
    cells: Path,
    brightness: Path,
    stations: Path,
    sample_sizes: Path,
    segmentations: Path,
    spread: Path,
    day: date | None,
    settings: Pbl,
    threshold: Threshold,
    provenance: Provenance,
) -> None:
    with Cube(brightness) as cube:
        year, land = cube.days[0].year, read_cells(cells)
        table = read_stations(stations, year)
        chosen = day_of_year(day) - 1 if day else _best_observed(cube, table, settings)
        month, when = months_of(year) == months_of(year)[chosen], cube.days[chosen]
        channels = usual_channels(cube.has_channel, month)
        days = np.flatnonzero(month | (abs(np.arange(len(month)) - chosen) <= threshold.reach_days))
        tb_k = {c: values for c, values in cube.at_cells(table.cell, days).items() if c in channels}
        samples = tb_k, table.on_days(days), month[days], chosen - days[0], settings
        observed = channels and set(channels) <= set(cube.readings(chosen))
        if not (observed and (runs := repeated_runs(*samples, threshold))):
            raise SnowrecordError(
                f"{when} was not observed, or its month has too few presences. Choose another "
                "cover.stability_day."
            )
        counts, title = [], f"Stability of the probability of snow on {when}"
        with create(spread, title, VARIABLES, provenance, land) as file:
            file.attributes(day=str(when))
            for band in land.bands():
                map_k = cube.on(chosen, band.part)
                probabilities = np.array([run.probability(map_k) for run in runs])
                counts.append(snow_counts(runs, probabilities))
                maps = {
                    "probability": probabilities.mean(axis=0),
                    "probability_std": probabilities.std(axis=0),
                    "member_std": member_spread(runs[0], map_k),
                }
                file.put(maps, band=band)
    write_table(sample_sizes, sample_size_study(*samples), provenance)
    write_table(segmentations, segmentation_study(runs, np.sum(counts, axis=0)), provenance)


def _best_observed(cube: Cube, table: Stations, settings: Pbl) -> int:
    """The day on which the radiometer saw the most presences."""
    presence, counts = table.snow_depth_mm > settings.presence_above_mm, np.zeros(len(cube.days))
    for day in np.flatnonzero(cube.has_channel["37V"]).tolist():
        counts[day] = np.isfinite(cube.readings(day)["37V"][table.cell[presence[day]]]).sum()
    return int(counts.argmax())


if __name__ == "__main__":
    run_job(study_stability, globals()["snakemake"])
