"""Measure how much one day's PBL map depends on the size and the luck of its samples."""

from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.cover.stability import (
    best_observed_day,
    member_spread,
    repeated_runs,
    sample_size_study,
    segmentation_study,
    snow_counts,
    study_day,
    threshold_window_study,
)
from snowrecord.errors import SnowrecordError
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.settings.cover import Pbl, Threshold
from snowrecord.workflow.job import run_job

VARIABLES = {
    "probability": Variable("mean probability of snow of ten ensembles"),
    "probability_std": Variable("standard deviation of the probability between ten ensembles"),
    "member_std": Variable("standard deviation of the probability within one ensemble"),
}


def study_stability(
    cells: Path,
    brightness: list[Path],
    stations: Path,
    sample_sizes: Path,
    segmentations: Path,
    threshold_windows: Path,
    spread: Path,
    day: date | None,
    settings: Pbl,
    threshold: Threshold,
    provenance: Provenance,
) -> None:
    with Cube(brightness) as cube:
        year, land = cube.days[0].year, read_cells(cells)
        table = read_stations(stations, year)
        chosen = day_of_year(day) - 1 if day else best_observed_day(cube, table, settings)
        when = cube.days[chosen]
        samples = study_day(cube, table, year, chosen, threshold)
        runs = repeated_runs(samples, settings, threshold) if samples else []
        if not (samples and runs):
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
    write_table(sample_sizes, sample_size_study(samples, settings), provenance)
    windows = threshold_window_study(samples, runs, settings, threshold)
    write_table(threshold_windows, windows, provenance)
    write_table(segmentations, segmentation_study(runs, np.sum(counts, axis=0)), provenance)


if __name__ == "__main__":
    run_job(study_stability, globals()["snakemake"])
