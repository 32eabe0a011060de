"""Find each cell's snow season: its start, its end, its length and its days with snow."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import MISSING_BYTE, chunks
from snowrecord.products.cover import SEASON_VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import create
from snowrecord.winters import AUTUMN_DAYS, Season, first_day, hemispheres, snow_season, winter_of
from snowrecord.workflow.job import run_job

# Enough for the record's longest outages, of which the filled cover leaves under six weeks.
LONGEST_GAP_DAYS = 45


def date_seasons(
    filled: Path, filled_before: Path | None, seasons: Path, year: int, provenance: Provenance
) -> None:
    title = f"Snow season of the winter that ends in {year}"
    with (
        Reader(filled) as cover,
        create(seasons, title, SEASON_VARIABLES, provenance, cover.cells) as file,
    ):
        file.copy_attributes(cover, "method", "node", "platforms")
        file.say_if_cold(filled_before is None)
        for band in cover.cells.bands():
            # As bytes, since a winter of floats would triple the job's memory.
            daily = np.full((AUTUMN_DAYS + len(cover.days), len(band.cells)), MISSING_BYTE, np.int8)
            for day in range(len(cover.days)):
                daily[AUTUMN_DAYS + day] = cover.packed("snow_cover", day, band)
            if filled_before:
                with Reader(filled_before) as before:
                    for row, day in enumerate(range(len(before.days))[-AUTUMN_DAYS:]):
                        daily[row] = before.packed("snow_cover", day, band)

            values = np.empty((len(Season._fields), len(band.cells)))
            for southern, cells in hemispheres(band.cells.latitude):
                for part in chunks(len(cells)):
                    snow = winter_of(daily, southern).take(cells[part], axis=1)
                    snow = np.where(snow == MISSING_BYTE, np.float32(np.nan), snow)
                    values[:, cells[part]] = snow_season(
                        snow, first_day(southern), LONGEST_GAP_DAYS
                    )
            file.put(dict(zip(Season._fields, values, strict=True)), band=band)


if __name__ == "__main__":
    run_job(date_seasons, globals()["snakemake"])
