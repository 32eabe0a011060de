"""Map each day's snow cover by a fixed rule."""

from pathlib import Path
from typing import Any

from snowrecord.cover.fixed_rules import apply_rule
from snowrecord.earth.bands import days_by_band
from snowrecord.products.cover import PROMISED, VARIABLES
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.writer import create
from snowrecord.settings.cover import Methods
from snowrecord.workflow.job import run_job


def apply_cover_rule(
    cells: Path,
    brightness: list[Path],
    cover: Path,
    method: str,
    node: str,
    year: int,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    land = read_cells(cells)
    rule = Methods.model_of(method)(**settings)
    with (
        Cube(brightness) as cube,
        create(cover, f"Snow cover {year}", VARIABLES, provenance, land) as file,
    ):
        file.time_axis(cube.days)
        file.attributes(method=method, node=node, platforms=cube.monthly_platforms)
        file.declare(*PROMISED)
        for band, days in days_by_band(land, len(cube.days)):
            for day in days:
                if (snow := apply_rule(method, cube.on(day, band.part), rule)) is not None:
                    file.put({"snow_cover": snow, "probability": snow}, day, band)


if __name__ == "__main__":
    run_job(apply_cover_rule, globals()["snakemake"])
