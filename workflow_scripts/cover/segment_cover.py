"""Map each day's probability of snow, and cut it into snow and no snow."""

import logging
from pathlib import Path
from typing import Any

from snowrecord.cover.model import MonthModel
from snowrecord.cover.pbl import chooses_thresholds
from snowrecord.cover.segment import Judges, ModelStatus, Segmenter, ThresholdSource, snow_cover
from snowrecord.cover.surroundings import Surroundings
from snowrecord.cover.threshold import LEVELS
from snowrecord.earth.bands import days_by_band
from snowrecord.products.cover import DAILY, PROMISED, VARIABLES
from snowrecord.products.cubes import Cube
from snowrecord.products.models import read_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.cover import Anchored, Pbl, Threshold
from snowrecord.workflow.job import run_job

FLAGS = {
    "model_status": Variable(
        "whether the month had a model of its own", DAILY, "i1", flags=ModelStatus
    ),
    "threshold_source": Variable("what chose the threshold", DAILY, "i1", flags=ThresholdSource),
}


def segment_cover(
    cells: Path,
    brightness: Path,
    stations: Path | None,
    models: Path,
    cover: Path,
    method: str,
    node: str,
    year: int,
    northern_only: bool,
    settings: dict[str, Any],
    threshold: Threshold,
    prevalence: float | None,
    provenance: Provenance,
) -> None:
    land, table = read_cells(cells), read_stations(stations, year, held_out=False)
    chosen = Pbl(**settings) if method == "pbl" else Anchored(**settings)
    transferred = (land.latitude < 0) & northern_only
    surroundings, judging = None, ~transferred[table.cell]
    if isinstance(chosen, Pbl):
        judging &= chooses_thresholds(table, chosen)
    else:
        surroundings = Surroundings(table, land, read(cells, "water_fraction"), chosen)
    presence = table.snow_depth_mm > chosen.presence_above_mm
    judges = Judges(table.cell[judging], table.listed[:, judging], presence[:, judging])
    monthly = {
        int(month): MonthModel.from_arrays(arrays) for month, arrays in read_models(models).items()
    }
    if not monthly:
        logging.getLogger("snowrecord").warning(
            "No month of %d had the presences to train on, so its cover is missing. Add stations.",
            year,
        )
    segmenter = Segmenter(monthly, months_of(year), threshold, method == "pbl", prevalence)

    with (
        Cube(brightness) as cube,
        create(cover, f"Snow cover {year}", VARIABLES | FLAGS, provenance, land) as file,
    ):
        file.time_axis(cube.days)
        file.axis("threshold_level", LEVELS, long_name="threshold of probability", units="1")
        file.attributes(
            method=method,
            node=node,
            channels_by_month="; ".join(
                f"{m}: {' '.join(model.channels)}" for m, model in monthly.items()
            )
            or "none",
        )
        file.declare(*PROMISED, *FLAGS, "model_month", "f_pb_curve")
        file.put({"model_origin": transferred})
        for band, days in days_by_band(land, len(cube.days)):
            context_on = surroundings.of_cells(band.part) if surroundings else lambda _: None
            here = transferred[band.part], judges.within(band.part)
            for day in days:
                if tb_k := cube.on(day, band.part):
                    percent = segmenter.percent(day, tb_k, context_on(day), *here)
                    file.put({"probability": percent / 100}, day, band)
            del context_on  # or two bands' weights would be held at once

        southern = (land.latitude_map < 0) & northern_only
        for day, facts in segmenter.thresholds():
            file.put(facts, day)
            for band in land.bands():
                percent = file.stored("probability", at := (day, band.rows))
                file.put_stored("snow_cover", snow_cover(percent, facts, southern[band.rows]), at)


if __name__ == "__main__":
    run_job(segment_cover, globals()["snakemake"])
