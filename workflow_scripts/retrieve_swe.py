"""Retrieve a year of daily snow water equivalent, on the grid or on a finer one."""

from pathlib import Path

import numpy as np

from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import VARIABLES
from snowrecord.products.writer import DAILY_MAP, Variable, create
from snowrecord.progress import progress
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.retrieval import Decider, Landscape, Retriever
from snowrecord.swe.super_resolution import FineRetriever, Footprint
from snowrecord.workflow.job import run_job

FLAG = {"flag": Variable("what decided the cell", DAILY_MAP, "i1", flags=Decider)}


def retrieve_swe(
    cells: Path,
    landscape: Path,
    brightness: Path,
    stations: Path | None,
    clearance: Path | None,
    swe: Path,
    method: str,
    node: str,
    year: int,
    footprint_km: float | None,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    """The product lies on the grid of `landscape`, which is finer if there is a footprint."""
    coarse, land = read_cells(cells), read_cells(landscape)
    surface = Landscape(*(read(landscape, name) for name in Landscape._fields))
    dates = read(clearance, "clearance_day") if clearance else np.full(len(coarse), np.nan)
    given = year, surface, read_stations(stations, year), dates, settings
    retriever = (
        FineRetriever(method, Footprint(coarse, land, footprint_km), *given)
        if footprint_km
        else Retriever(method, land, *given)
    )
    with (
        Cube(brightness) as cube,
        create(swe, f"Snow water equivalent {year}", VARIABLES | FLAG, provenance, land) as file,
    ):
        file.time_axis(cube.days)
        file.attributes(method=method, node=node)
        file.declare(
            "swe",
            "swe_std",
            "snow_depth",
            "flag",
            *(["background_swe", "model_error"] if method == "assimilation" else []),
        )
        for day in progress(range(len(cube.days)), "days"):
            file.put(retriever.on(day, cube.on(day), cube.sensor_on(day)), at=day)


if __name__ == "__main__":
    run_job(retrieve_swe, globals()["snakemake"])
