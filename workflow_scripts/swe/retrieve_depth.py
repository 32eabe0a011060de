"""Retrieve a year of daily snow depth, on the grid or on a finer one."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.bands import days_by_band
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.swe import DEPTH_VARIABLES, read_slow_fields, read_terrain
from snowrecord.products.writer import create
from snowrecord.radiometer.brightness import LookingBack
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.estimate import Estimate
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
    """The product lies on the grid of `terrain`, which is finer if there is a footprint."""
    land = read_cells(terrain)
    coarse = read_cells(cells) if footprint_km else land
    dates = read(clearance, "clearance_day") if clearance else np.full(len(coarse), np.nan)
    with ExitStack() as stack:
        cube, daily = stack.enter_context(Cube(brightness)), stack.enter_context(Reader(cover))
        before = stack.enter_context(Cube(brightness_before)) if brightness_before else None
        seen = year, read_terrain(terrain), LookingBack(cube, before), settings
        if footprint_km:
            domain: Domain = FineDomain(MovingWindow(coarse, land, footprint_km), *seen)
        else:
            domain = Domain(land, *seen)
        slow_fields = read_slow_fields(fields) if fields else None
        own = read_stations(stations, year, held_out=False)
        earlier = read_stations(stations_before, year - 1, held_out=False)
        retriever = Retriever(method, domain, own, slow_fields, earlier)
        del own, earlier  # the retrieval needs their memory

        title = f"Snow depth {year}"
        file = stack.enter_context(
            create(depth, title, DEPTH_VARIABLES, provenance, land, intermediate=True)
        )
        file.time_axis(cube.days)
        file.dimensions(cell=len(land))
        file.attributes(method=method, node=node, platforms=cube.monthly_platforms)
        file.attributes(snow_mask=daily.attribute("method"))
        file.say_if_cold(before is None)
        file.declare("snow_depth", "depth_std", "flag", *retriever.method.VARIABLES)
        snow_cover = np.full(len(coarse), np.nan, np.float32)
        for band, days in days_by_band(land, len(cube.days)):
            in_band = BandRetriever(retriever, dates, band.part)
            for day in days:
                if footprint_km:
                    snow_cover = daily.get("snow_cover", day)
                else:  # a band needs no other's cover
                    snow_cover[band.part] = daily.get("snow_cover", day, band)
                result = in_band.on(day, snow_cover)
                file.put(_maps(result, retriever.method.VARIABLES), (day, band.part))
                # A band without dry snow must not undo another's.
                if "model_error" in retriever.method.VARIABLES and result.model_error_k > 0:
                    file.put({"model_error": result.model_error_k}, day)


def _maps(result: Estimate, wanted: tuple[str, ...]) -> dict[str, Array | float]:
    optional = {"depth_std": result.std_m, "background_depth": result.background_m}
    always = {"snow_depth": result.depth_m, "flag": result.flag}
    return always | {name: values for name, values in optional.items() if name in wanted}


if __name__ == "__main__":
    run_job(retrieve_depth, globals()["snakemake"])
