"""Train a year's monthly ensembles of a learning method."""

from pathlib import Path
from typing import Any

from snowrecord.cover.model import Inputs
from snowrecord.products.cubes import Cube
from snowrecord.products.landscape import read_land, read_landscape, read_of_land
from snowrecord.products.models import write_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_stations
from snowrecord.settings.cover import Methods
from snowrecord.settings.methods import method_module
from snowrecord.workflow.job import run_job


def train_cover(
    cells: Path,
    landscape: Path,
    brightness: list[Path],
    stations: Path,
    models: Path,
    method: str,
    year: int,
    northern_only: bool,
    channels: list[str],
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    land, (water_fraction,) = read_land(cells), read_of_land(cells, "water_fraction")
    ground = read_landscape(landscape)
    table = read_stations(stations, year, held_out=False, margin=True)
    chosen = Methods.model_of(method)(**settings)
    with Cube(brightness) as cube:
        inputs = Inputs(year, land, water_fraction, ground, cube, table, northern_only, channels)
        trained = method_module("cover", method).train_year(inputs, chosen)
    arrays = {str(month): model.to_arrays() for month, model in trained.items()}
    write_models(models, f"Snow cover models ({method})", arrays, provenance)


if __name__ == "__main__":
    run_job(train_cover, globals()["snakemake"])
