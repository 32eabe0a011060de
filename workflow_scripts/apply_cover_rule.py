"""Map each day's snow cover by a fixed rule."""

from pathlib import Path
from typing import Any

from snowrecord.cover.baselines import apply_rule
from snowrecord.products.cover import PROMISED, VARIABLES
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.writer import create
from snowrecord.progress import progress
from snowrecord.settings.cover import Grody
from snowrecord.settings.dry_snow import DrySnow
from snowrecord.workflow.job import run_job


def apply_cover_rule(
    cells: Path,
    brightness: Path,
    cover: Path,
    method: str,
    node: str,
    year: int,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    rule = Grody(**settings) if method == "grody" else DrySnow(**settings)
    with (
        Cube(brightness) as cube,
        create(cover, f"Snow cover {year}", VARIABLES, provenance, read_cells(cells)) as file,
    ):
        file.time_axis(cube.days)
        file.attributes(method=method, node=node)
        file.declare(*PROMISED)
        for day in progress(range(len(cube.days)), "days"):
            if (snow := apply_rule(cube.on(day), rule)) is not None:
                file.put({"snow_cover": snow, "probability": snow}, at=day)


if __name__ == "__main__":
    run_job(apply_cover_rule, globals()["snakemake"])
