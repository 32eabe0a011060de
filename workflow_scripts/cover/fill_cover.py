"""Follow the snow cover through time, so that it is known on every day."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cover.filling import LOOK_BACK_DAYS, filled_days, odds_of_a_verdict, odds_of_snow
from snowrecord.products.cover import FILLED_VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.walk import Day, walk_maps
from snowrecord.settings.cover import Filling
from snowrecord.workflow.job import run_job


def fill_cover(
    cover: Path,
    cover_before: Path | None,
    filled: Path,
    year: int,
    settings: Filling,
    provenance: Provenance,
) -> None:
    with (
        walk_maps(cover, cover_before, LOOK_BACK_DAYS) as walk,
        walk.create(
            filled, f"Snow cover {year}, on every day", FILLED_VARIABLES, provenance
        ) as file,
    ):
        file.copy_attributes(walk.source, "method", "node", "platforms")
        file.declare(*FILLED_VARIABLES)
        for band, each_day in walk:
            days = list(each_day)
            odds = np.empty((len(days), len(band.cells)), np.float32)
            for row, day in enumerate(days):
                odds[row] = _observed_odds(day)
            for day, maps in zip(days, filled_days(odds, settings), strict=True):
                if day.in_the_year:
                    day.put(file, {name: getattr(maps, name) for name in FILLED_VARIABLES})


def _observed_odds(day: Day[Reader]) -> Array:
    cover = day.source
    if "model_origin" not in cover:  # a fixed rule, or IMS
        return odds_of_a_verdict(day.get("snow_cover"), cover.attribute("method"))
    threshold = day.get("threshold")
    if "southern_threshold" in cover:
        transferred = cover.get("model_origin", cells=day.band) == 1
        threshold = np.where(transferred, day.get("southern_threshold"), threshold)
    return odds_of_snow(day.get("probability"), threshold)


if __name__ == "__main__":
    run_job(fill_cover, globals()["snakemake"])
