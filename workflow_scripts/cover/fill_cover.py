"""Follow the snow cover through time, so that it is known on every day."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.cover.filling import LOOK_BACK_DAYS, fill_through_time, odds_of_snow
from snowrecord.earth.cells import Band
from snowrecord.products.cover import FILLED_VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import create
from snowrecord.progress import progress
from snowrecord.settings.cover import FIXED_RULES, Filling
from snowrecord.workflow.job import run_job

# A fixed rule says yes or no without a doubt, but is wrong about one day in ten.
CHANCE_THAT_A_RULE_IS_RIGHT = 0.9
CELLS_AT_ONCE = 5000


def fill_cover(
    cover: Path,
    cover_before: Path | None,
    filled: Path,
    year: int,
    settings: Filling,
    provenance: Provenance,
) -> None:
    title = f"Snow cover {year}, on every day"
    with (
        Reader(cover) as observed,
        create(filled, title, FILLED_VARIABLES, provenance, observed.cells) as file,
    ):
        day_count = len(observed.days)
        file.time_axis(observed.days)
        file.copy_attributes(observed, "method", "node", "platforms")
        file.say_if_cold(cover_before is None)
        for band in progress(list(observed.cells.bands()), "bands"):
            odds = np.full((LOOK_BACK_DAYS + day_count, len(band.cells)), np.nan, np.float32)
            _read_odds(observed, band, into=odds[LOOK_BACK_DAYS:])
            if cover_before:
                with Reader(cover_before) as before:
                    _read_odds(before, band, into=odds[:LOOK_BACK_DAYS])

            # As whole bytes, since three years of floats would triple the job's memory.
            stored = {name: np.empty_like(odds, np.int8) for name in FILLED_VARIABLES}
            for part in chunks(len(band.cells), CELLS_AT_ONCE):
                for name, values in fill_through_time(odds[:, part], settings)._asdict().items():
                    stored[name][:, part] = file.packed(name, values)
            for day in range(day_count):
                for name, values in stored.items():
                    file.put_packed(name, values[LOOK_BACK_DAYS + day], day, band)


def _read_odds(cover: Reader, band: Band, into: Array) -> None:
    """Fill a (day, cell) array with the odds of snow on the file's last days."""
    days = range(len(cover.days) - len(into), len(cover.days))
    if "model_origin" not in cover:  # a fixed rule, or IMS
        right = CHANCE_THAT_A_RULE_IS_RIGHT if cover.attribute("method") in FIXED_RULES else 1
        for row, day in enumerate(days):
            snow = cover.get("snow_cover", day, band)
            into[row] = odds_of_snow(right * snow + (1 - right) * (1 - snow), 0.5)
        return

    thresholds = cover.get("threshold")
    southern = cover.get("southern_threshold") if "southern_threshold" in cover else None
    transferred = cover.get("model_origin", cells=band) == 1
    for row, day in enumerate(days):
        threshold = thresholds[day]
        if southern is not None:
            threshold = np.where(transferred, southern[day], threshold)
        into[row] = odds_of_snow(cover.get("probability", day, band), threshold)


if __name__ == "__main__":
    run_job(fill_cover, globals()["snakemake"])
