"""Measure how much one day's PBL map depends on the size and the luck of its samples."""

from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.cover.features import usual_channels
from snowrecord.cover.stability import repeated_runs, sample_size_study, segmentation_study
from snowrecord.errors import SnowrecordError
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.products.writer import Variable, create
from snowrecord.seasons import day_of_year, months_of
from snowrecord.settings.cover import Pbl, Threshold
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
        year = cube.days[0].year
        table = read_stations(stations, year)
        tb_k = cube.at_cells(table.cell)
        presences = (
            (table.snow_depth_mm > settings.presence_above_mm) & np.isfinite(tb_k["37V"])
        ).sum(axis=1)
        chosen = day_of_year(day) - 1 if day else int(presences.argmax())
        month = months_of(year) == months_of(year)[chosen]
        tb_k = {channel: tb_k[channel] for channel in usual_channels(cube.has_channel, month)}
        map_k, when = cube.on(chosen), cube.days[chosen]
    runs = (
        repeated_runs(tb_k, table, month, chosen, map_k, settings, threshold)
        if tb_k and set(tb_k) <= set(map_k)
        else None
    )
    if runs is None:
        raise SnowrecordError(
            f"{when} was not observed, or its month has too few presences. Choose another "
            "cover.stability_day."
        )
    probabilities, levels, member_std = runs
    write_table(sample_sizes, sample_size_study(tb_k, table, month, chosen, settings), provenance)
    write_table(segmentations, segmentation_study(probabilities, levels), provenance)
    with create(
        spread,
        f"Stability of the probability of snow on {when}",
        VARIABLES,
        provenance,
        read_cells(cells),
    ) as file:
        file.attributes(day=str(when))
        file.put(
            {
                "probability": probabilities.mean(axis=0),
                "probability_std": probabilities.std(axis=0),
                "member_std": member_std,
            }
        )


if __name__ == "__main__":
    run_job(study_stability, globals()["snakemake"])
