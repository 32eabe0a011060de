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
from snowrecord.radiometer.seasons import months_of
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
    table, trained = read_stations(stations, year, held_out=False), {}
    if northern_only:
        table = table[table.latitude >= 0]
    with Cube(brightness) as cube:
        for month in progress(range(1, 13), "months"):
            days = np.flatnonzero(months_of(year) == month)
            tb_k = cube.at_cells(table.cell, days)
            tb_k = {channel: tb_k[channel] for channel in usual_channels(cube.has_channel, days)}
            random = np.random.default_rng([settings.seed, year, month])
            every_day = np.ones(len(days), bool)
            if tb_k and (
                model := pbl.train_pbl(tb_k, table.on_days(days), every_day, settings, random)
            ):
                trained[str(month)] = model.to_arrays()
    write_models(models, "Snow cover models (pbl)", trained, provenance)


if __name__ == "__main__":
    run_job(train_pbl, globals()["snakemake"])
