"""Retrieve a year of daily snow depth, on the grid or on a finer one.

This only opens the files and loops over the days. A day's work is `BandRetriever.on`, in
snowrecord/swe/retrieval.py, which finds the snow and asks the method for its depth.
"""

from contextlib import ExitStack
from pathlib import Path
from types import EllipsisType

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.bands import days_by_band
from snowrecord.earth.cells import Band
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import DEPTH_VARIABLES, read_slow_fields, read_terrain
from snowrecord.products.writer import Writer, create
from snowrecord.radiometer.brightness import Brightness, LookingBack
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.day import Estimate
from snowrecord.swe.retrieval import BandRetriever, Domain, Retriever
from snowrecord.swe.super_resolution import FineDomain, MovingWindow
from snowrecord.workflow.job import run_job


def retrieve_depth(
    cells: Path,
    terrain: Path,
    brightness: list[Path],
    brightness_before: list[Path],
    cover: Path,
    stations: Path | None,
    stations_before: Path | None,
    fields: Path | None,
    clearance: Path | None,
    depth: Path,
    method: str,
    node: str,
    year: int,
    footprint_km: float | None,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    """`footprint_km` is given for super-resolution alone. `terrain` is then on the finer grid."""
    with ExitStack() as stack:
        cube, daily = stack.enter_context(Cube(brightness)), stack.enter_context(Reader(cover))
        before = stack.enter_context(Cube(brightness_before)) if brightness_before else None
        dates = stack.enter_context(Reader(clearance)) if clearance else None
        domain = _domain(cells, terrain, year, LookingBack(cube, before), footprint_km, settings)
        retriever = Retriever(
            method,
            domain,
            read_stations(stations, year, held_out=False),
            read_slow_fields(fields) if fields else None,
            read_stations(stations_before, year - 1, held_out=False),
        )
        title = f"Snow depth {year}"
        file = stack.enter_context(
            create(depth, title, DEPTH_VARIABLES, provenance, domain.cells, intermediate=True)
        )
        file.time_axis(cube.days)
        file.dimensions(cell=len(domain.cells))
        file.attributes(method=method, node=node, platforms=cube.monthly_platforms)
        file.attributes(snow_mask=daily.attribute("method"))
        file.say_if_cold(before is None)
        _retrieve_days(retriever, daily, dates, file)


def _retrieve_days(
    retriever: Retriever, cover: Reader, clearance: Reader | None, file: Writer
) -> None:
    """To save memory, a large map is worked through in bands of rows."""
    domain, variables = retriever.domain, retriever.method.VARIABLES
    file.declare("snow_depth", "depth_std", "flag", *variables)
    for band, days in days_by_band(domain.cells, len(cover.days)):
        clearance_day = _map_in_band(clearance, "clearance_day", ..., band, domain)
        in_band = BandRetriever(retriever, clearance_day, band.part)
        for day in days:
            result = in_band.on(day, _map_in_band(cover, "snow_cover", day, band, domain))
            file.put(_maps(result, variables), (day, band.part))
            # It is one number a day, which a band without dry snow must not overwrite.
            if "model_error" in variables and result.model_error_k > 0:
                file.put({"model_error": result.model_error_k}, day)


def _map_in_band(
    file: Reader | None, name: str, day: int | EllipsisType, band: Band, domain: Domain
) -> Array:
    """The file is on the radiometer's grid, which is coarser than a fine domain's."""
    if file is None:
        return np.full(len(band.cells), np.nan)
    if isinstance(domain, FineDomain):
        return domain.window.oversampled(file.get(name, day), band.part)
    return file.get(name, day, band)


def _domain(
    cells: Path,
    terrain: Path,
    year: int,
    brightness: Brightness,
    footprint_km: float | None,
    settings: Retrieval,
) -> Domain:
    land, ground = read_cells(terrain), read_terrain(terrain)
    if not footprint_km:
        return Domain(land, year, ground, brightness, settings)
    window = MovingWindow(read_cells(cells), land, footprint_km)
    return FineDomain(window, year, ground, brightness, settings)


def _maps(result: Estimate, wanted: tuple[str, ...]) -> dict[str, Array | float]:
    optional = {"depth_std": result.std_m, "background_depth": result.background_m}
    always = {"snow_depth": result.depth_m, "flag": result.flag}
    return always | {name: values for name, values in optional.items() if name in wanted}


if __name__ == "__main__":
    run_job(retrieve_depth, globals()["snakemake"])
