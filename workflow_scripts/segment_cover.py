"""Map each day's probability of snow, and cut it into snow and no snow."""

import logging
from pathlib import Path
from typing import Any

from snowrecord.arrays import Array
from snowrecord.cover.anchored import Surroundings
from snowrecord.cover.model import MonthModel
from snowrecord.cover.pbl import chooses_thresholds
from snowrecord.cover.segment import ModelStatus, Segmenter, ThresholdSource
from snowrecord.cover.threshold import LEVELS
from snowrecord.products.cover import DAILY, PROMISED, VARIABLES
from snowrecord.products.cubes import Cube
from snowrecord.products.models import read_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.writer import Variable, create
from snowrecord.seasons import months_of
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
    land, table = read_cells(cells), read_stations(stations, year)
    chosen = Pbl(**settings) if method == "pbl" else Anchored(**settings)
    transferred = (land.latitude < 0) & northern_only
    if isinstance(chosen, Pbl):
        surroundings, judging = None, chooses_thresholds(table, chosen)
    else:
        surroundings, judging = (
            Surroundings(table, land.points_km, read(cells, "water_fraction"), chosen),
            ~table.held_out,
        )
    judges = table[judging & ~transferred[table.cell]]
    monthly = {
        int(month): MonthModel.from_arrays(arrays) for month, arrays in read_models(models).items()
    }
    if not monthly:
        logging.getLogger("snowrecord").warning(
            "No month of %d had the presences to train on, so its cover is missing. Add stations.",
            year,
        )
    presence = judges.snow_depth_mm > chosen.presence_above_mm
    segmenter = Segmenter(
        monthly,
        months_of(year),
        transferred,
        judges.cell,
        judges.listed,
        presence,
        threshold,
        method == "pbl",
        prevalence,
    )

    with (
        Cube(brightness) as cube,
        create(cover, f"Snow cover {year}", VARIABLES | FLAGS, provenance, land) as file,
    ):

        def inputs_on(day: int) -> tuple[dict[str, Array], Array | None]:
            tb_k = cube.on(day)
            return tb_k, surroundings.of_cells(day) if surroundings and tb_k else None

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
        for day, variables in segmenter.days(inputs_on):
            file.put(variables, at=day)


if __name__ == "__main__":
    run_job(segment_cover, globals()["snakemake"])
