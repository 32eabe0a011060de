"""Train twelve monthly ensembles by presence and background learning."""

from pathlib import Path

import numpy as np

from snowrecord.cover import pbl
from snowrecord.cover.features import usual_channels
from snowrecord.products.cubes import Cube
from snowrecord.products.models import write_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_stations
from snowrecord.progress import progress
from snowrecord.seasons import months_of
from snowrecord.settings.cover import Pbl
from snowrecord.workflow.job import run_job


def train_pbl(
    brightness: Path,
    stations: Path,
    models: Path,
    year: int,
    northern_only: bool,
    settings: Pbl,
    provenance: Provenance,
) -> None:
    table, trained = read_stations(stations, year), {}
    if northern_only:
        table = table[table.latitude >= 0]
    with Cube(brightness) as cube:
        tb_k, has_channel = cube.at_cells(table.cell), cube.has_channel
    for month in progress(range(1, 13), "months"):
        days = months_of(year) == month
        usable_k = {channel: tb_k[channel] for channel in usual_channels(has_channel, days)}
        random = np.random.default_rng([settings.seed, year, month])
        if usable_k and (model := pbl.train_pbl(usable_k, table, days, settings, random)):
            trained[str(month)] = model.to_arrays()
    write_models(models, "Snow cover models (pbl)", trained, provenance)


if __name__ == "__main__":
    run_job(train_pbl, globals()["snakemake"])
