"""Turn a year of daily snow depth into snow water equivalent."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.bands import days_by_band
from snowrecord.earth.cells import Band
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.swe import DEPTH_ATTRIBUTES, DEPTH_VARIABLES, VARIABLES
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.swe import Density
from snowrecord.swe.density import HISTORY_ERROR, PackHistory, density_from_date, water_mm
from snowrecord.winters import AUTUMN_DAYS
from snowrecord.workflow.job import run_job


def convert_to_swe(
    depth: Path,
    depth_before: Path | None,
    swe: Path,
    year: int,
    settings: Density,
    provenance: Provenance,
) -> None:
    """By default the density comes from each cell's history of depth. Any other counts as exact."""
    by_history = settings.density_g_cm3 == "history"
    density_error = HISTORY_ERROR if by_history else 0.0
    title = f"Snow water equivalent {year}"
    with Reader(depth) as source, create(swe, title, VARIABLES, provenance, source.cells) as file:
        file.time_axis(source.days)
        file.copy_attributes(source, *DEPTH_ATTRIBUTES)
        file.attributes(density=str(settings.density_g_cm3), density_error=density_error)
        if "model_error" in source:
            file.put({"model_error": source.get("model_error")})
        names = [name for name in DEPTH_VARIABLES if name in source and name != "model_error"]

        for band, days in days_by_band(source.cells, len(source.days)):
            history = _autumn_before(depth_before if by_history else None, band)
            start = season_start(year, band.cells.latitude)
            for day in days:
                today = {name: source.get(name, (day, band.part)) for name in names}
                if by_history:
                    history.add_day(today["snow_depth"])
                    density_g_cm3 = history.density_g_cm3()
                else:
                    density_g_cm3 = density_from_date(day - start, settings)
                file.put(_as_water(today, density_g_cm3, density_error), day, band)


def _autumn_before(depth: Path | None, band: Band) -> PackHistory:
    history = PackHistory(len(band.cells))
    if depth:
        with Reader(depth) as source:
            for day in range(len(source.days))[-AUTUMN_DAYS:]:
                history.add_day(source.get("snow_depth", (day, band.part)))
    return history


def _as_water(depths: dict[str, Array], density_g_cm3: Array, error: float) -> dict[str, Array]:
    """`error` is the density's standard deviation, as a share of it."""
    depth_m = depths["snow_depth"]
    std_m = np.sqrt(depths["depth_std"] ** 2 + (error * depth_m) ** 2)
    water = {
        "swe": water_mm(depth_m, density_g_cm3),
        "swe_std": water_mm(std_m, density_g_cm3),
        "snow_depth": depth_m,
        "flag": depths["flag"],
    }
    if "background_depth" in depths:
        water["background_swe"] = water_mm(depths["background_depth"], density_g_cm3)
    return water


if __name__ == "__main__":
    run_job(convert_to_swe, globals()["snakemake"])
