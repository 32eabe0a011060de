"""Turn a year of daily snow depth into snow water equivalent."""

from pathlib import Path

from snowrecord.products.provenance import Provenance
from snowrecord.products.swe import DAILY_NUMBERS, DEPTH_ATTRIBUTES, VARIABLES
from snowrecord.products.walk import walk_maps
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.swe import Density
from snowrecord.swe.density import (
    PackHistory,
    density_error,
    density_from_date,
    water_mm,
    water_std_mm,
)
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
    """By default the density comes from each cell's history of depth."""
    with (
        walk_maps(depth, depth_before, AUTUMN_DAYS) as walk,
        walk.create(swe, f"Snow water equivalent {year}", VARIABLES, provenance) as file,
    ):
        error = density_error(settings)
        file.declare("swe", "swe_std", "snow_depth", "flag")
        if "background_depth" in walk.source:
            file.declare("background_swe")
        file.copy_attributes(walk.source, *DEPTH_ATTRIBUTES)
        file.attributes(density=str(settings.density_g_cm3), density_error=error)
        file.put({name: walk.source.get(name) for name in DAILY_NUMBERS if name in walk.source})

        for band, days in walk:
            history, start = PackHistory(len(band.cells)), season_start(year, band.cells.latitude)
            for day in days:
                depth_m = day.get("snow_depth")
                history.add_day(depth_m)
                if not day.in_the_year:
                    continue
                if settings.density_g_cm3 == "history":
                    density_g_cm3 = history.density_g_cm3()
                else:
                    density_g_cm3 = density_from_date(day.number - start, settings)
                maps = {
                    "swe": water_mm(depth_m, density_g_cm3),
                    "swe_std": water_std_mm(depth_m, day.get("depth_std"), density_g_cm3, error),
                    "snow_depth": depth_m,
                    "flag": day.get("flag"),
                }
                if "background_depth" in walk.source:
                    maps["background_swe"] = water_mm(day.get("background_depth"), density_g_cm3)
                day.put(file, maps)


if __name__ == "__main__":
    run_job(convert_to_swe, globals()["snakemake"])
