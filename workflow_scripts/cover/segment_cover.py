"""Map each day's probability of snow, and cut it into snow and no snow."""

import logging
from datetime import date
from pathlib import Path
from typing import Any

from snowrecord.cover.model import Inputs, MonthModel, models_so_far
from snowrecord.cover.segment import LEVELS, ModelStatus, Segmenter, ThresholdSource, snow_cover
from snowrecord.products.cover import DAILY, PROMISED, VARIABLES
from snowrecord.products.landscape import read_land, read_landscape, read_of_land
from snowrecord.products.models import read_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_stations
from snowrecord.products.walk import walk_brightness
from snowrecord.products.writer import Variable
from snowrecord.settings.cover import Methods, Threshold
from snowrecord.settings.methods import method_module
from snowrecord.workflow.job import run_job

FLAGS = {
    "model_status": Variable(
        "whether the month had a model of its own", DAILY, "i1", flags=ModelStatus
    ),
    "threshold_source": Variable("what chose the threshold", DAILY, "i1", flags=ThresholdSource),
}


def segment_cover(
    cells: Path,
    landscape: Path,
    brightness: list[Path],
    stations: Path | None,
    models: Path,
    models_before: Path | None,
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
    land, (water_fraction,) = read_land(cells), read_of_land(cells, "water_fraction")
    ground = read_landscape(landscape)
    table = read_stations(stations, year, held_out=False, margin=True)
    chosen = Methods.model_of(method)(**settings)
    monthly, before = _monthly(models), _monthly(models_before) if models_before else {}
    with (
        walk_brightness(land, brightness) as walk,
        walk.create(cover, f"Snow cover {year}", VARIABLES | FLAGS, provenance) as file,
    ):
        cube = walk.source
        unfinished = walk.last_day < date(year, 12, 1)  # December's few days teach little more
        if unfinished:
            monthly = models_so_far(monthly, before, walk.last_day)
        channels = "; ".join(f"{month}: {' '.join(m.channels)}" for month, m in monthly.items())
        inputs = Inputs(year, land, water_fraction, ground, cube, table, northern_only)
        plan = method_module("cover", method).mapping(inputs, chosen)
        segmenter = Segmenter(
            monthly, inputs, plan, chosen.presence_above_mm, threshold, prevalence, before
        )

        file.axis("threshold_level", LEVELS, long_name="threshold of probability", units="1")
        file.attributes(method=method, node=node, channels_by_month=channels or "none")
        file.attributes(platforms=cube.monthly_platforms)
        file.declare(*PROMISED, *FLAGS, "model_month", "f_pb_curve")
        file.put({"model_origin": inputs.transferred(land.latitude)})
        for band, days in walk:
            for number, percent in segmenter.probabilities(band.part, (day.number for day in days)):
                file.put({"probability": percent / 100}, number, band)

        if plan.tunes_threshold:
            segmenter.count_stations(slice(len(land.index), len(land)), walk.numbers)

        # A day's threshold needs the stations of all bands, and of the days after it.
        daily_facts = dict(segmenter.thresholds())
        for band, days in walk:
            transferred = inputs.transferred(band.cells.latitude)
            for day in days:
                if facts := daily_facts.get(day.number):
                    probability = file.written("probability", day.number, band)
                    day.put(
                        file, facts | {"snow_cover": snow_cover(probability, facts, transferred)}
                    )
    if segmenter.left_unmapped and not monthly:
        cause = (
            f"its input ends on {walk.last_day}. Add the year before to years, to use its models"
            if unfinished and not before
            else "no month has enough snow and bare ground. Add stations, or widen the region"
        )
        logging.getLogger("snowrecord").warning(
            "The cover of %d is mapped only on warm ground, since %s.", year, cause
        )


def _monthly(path: Path) -> dict[int, MonthModel]:
    return {int(month): MonthModel.from_arrays(each) for month, each in read_models(path).items()}


if __name__ == "__main__":
    run_job(segment_cover, globals()["snakemake"])
