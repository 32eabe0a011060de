"""Train twelve monthly ensembles on stations and on physically certain cells."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cover import anchored
from snowrecord.cover.features import usual_channels
from snowrecord.cover.model import WHOLE_YEAR
from snowrecord.cover.surroundings import Surroundings
from snowrecord.products.cubes import Cube
from snowrecord.products.models import write_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.progress import progress
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.cover import Anchored
from snowrecord.workflow.job import run_job


def train_anchored(
    cells: Path,
    brightness: Path,
    stations: Path,
    models: Path,
    year: int,
    northern_only: bool,
    settings: Anchored,
    provenance: Provenance,
) -> None:
    land, trained = read_cells(cells), {}
    table = read_stations(stations, year, held_out=False)
    surroundings = Surroundings(table, land, read(cells, "water_fraction"), settings)
    eligible = (land.latitude >= 0) | (not northern_only)
    with Cube(brightness) as cube:

        def train(month: int, wanted: Array) -> None:
            channels = usual_channels(cube.has_channel, wanted)
            days = np.flatnonzero(
                np.all([wanted, *(cube.has_channel[c] for c in channels)], axis=0)
            )
            random = np.random.default_rng([settings.seed, year, month])
            if model := anchored.train_anchored(
                cube.readings, channels, days, surroundings, eligible, random
            ):
                trained[str(month)] = model.to_arrays()

        months = months_of(year)
        for month in progress(range(1, 13), "months"):
            train(month, months == month)
        if not trained:  # in a small region, no one month may have both snow and bare ground
            train(WHOLE_YEAR, months > 0)
    write_models(models, "Snow cover models (anchored)", trained, provenance)


if __name__ == "__main__":
    run_job(train_anchored, globals()["snakemake"])
