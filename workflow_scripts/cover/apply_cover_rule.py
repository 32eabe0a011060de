"""Map each day's snow cover by a fixed rule."""

from pathlib import Path
from typing import Any

from snowrecord.cover.segment import apply_rule
from snowrecord.products.cover import PROMISED, VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.walk import walk_brightness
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
    rule = Methods.model_of(method)(**settings)
    with (
        walk_brightness(read_cells(cells), brightness) as walk,
        walk.create(cover, f"Snow cover {year}", VARIABLES, provenance) as file,
    ):
        file.attributes(method=method, node=node, platforms=walk.source.monthly_platforms)
        file.declare(*PROMISED)
        for band, days in walk:
            for day in days:
                snow = apply_rule(method, day.source.on(day.index, band.part), rule)
                if snow is not None:
                    day.put(file, {"snow_cover": snow, "probability": snow})


if __name__ == "__main__":
    run_job(apply_cover_rule, globals()["snakemake"])
