"""Retrieve a year of daily snow water equivalent, on the grid or on a finer one."""

from pathlib import Path

import numpy as np

from snowrecord.earth.bands import days_by_band
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import VARIABLES
from snowrecord.products.writer import create
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.retrieval import BandRetriever, Retriever
from snowrecord.swe.super_resolution import FineRetriever, MovingWindow
from snowrecord.swe.terrain import Terrain
from snowrecord.workflow.job import run_job

# Three periods of the first guess, which looks ahead. Importing it would load scikit-learn.
DAYS_HELD = 48


def retrieve_swe(
    cells: Path,
    terrain: Path,
    brightness: list[Path],
    cover: Path,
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
    """The product lies on the grid of `terrain`, which is finer if there is a footprint."""
    land = read_cells(terrain)
    coarse = read_cells(cells) if footprint_km else land
    ground = Terrain(*(read(terrain, name) for name in Terrain._fields))
    dates = read(clearance, "clearance_day") if clearance else np.full(len(coarse), np.nan)
    title = f"Snow water equivalent {year}"
    with (
        Cube(brightness, days_held=DAYS_HELD) as cube,
        Reader(cover) as daily,
        create(swe, title, VARIABLES, provenance, land) as file,
    ):
        given = year, ground, cube, read_stations(stations, year, held_out=False), settings
        retriever = (
            FineRetriever(method, MovingWindow(coarse, land, footprint_km), *given)
            if footprint_km
            else Retriever(method, land, *given)
        )
        del given  # the retriever has kept what it needs of the stations

        file.time_axis(cube.days)
        file.attributes(method=method, node=node, platforms=cube.monthly_platforms)
        file.attributes(snow_mask=daily.attribute("method"))
        file.declare("swe", "swe_std", "snow_depth", "flag", *retriever.method.variables)
        snow_cover = np.full(len(coarse), np.nan, np.float32)
        for band, days in days_by_band(land, len(cube.days)):
            retrieve = BandRetriever(retriever, dates, band.part).on
            for day in days:
                if footprint_km:
                    snow_cover = daily.get("snow_cover", day)
                else:  # a band needs no other's cover
                    snow_cover[band.part] = daily.get("snow_cover", day, band)
                file.put(retrieve(day, snow_cover), day, band)
            del retrieve  # or two bands would be held at once


if __name__ == "__main__":
    run_job(retrieve_swe, globals()["snakemake"])
