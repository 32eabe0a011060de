"""Train one network on the even training years and one on the odd."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.clearance.feedforward import train_feedforward
from snowrecord.clearance.learned import labelled_days
from snowrecord.clearance.som import train_som
from snowrecord.errors import SnowrecordError
from snowrecord.products.cubes import Cube
from snowrecord.products.models import write_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_stations
from snowrecord.radiometer.seasons import SEASON_DAYS, days_of, season_start
from snowrecord.settings.clearance import Feedforward, Som
from snowrecord.workflow.job import run_job

MIN_DAYS_OF_EACH = 20


def train_melt_classifier(
    cubes: list[Path],
    tables: list[Path],
    models: Path,
    method: str,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    chosen = Som(**settings) if method == "som" else Feedforward(**settings)
    samples = defaultdict(list)
    for brightness, table in zip(cubes, tables, strict=True):
        year = int(table.stem)
        stations = read_stations(table, year)
        into_season = np.arange(len(days_of(year)))[:, None] - season_start(year, stations.latitude)
        with Cube(brightness) as cube:
            in_season = (into_season >= 0) & (into_season < SEASON_DAYS)
            samples["odd" if year % 2 else "even"].append(
                labelled_days(cube.at_cells(stations.cell), stations, in_season, chosen)
            )

    trained = {}
    for parity, years in samples.items():
        vectors_k, bare = (np.concatenate(parts, axis=-1) for parts in zip(*years, strict=True))
        drawn = np.random.default_rng(chosen.seed).permutation(len(bare))[: chosen.samples]
        vectors_k, bare = vectors_k[:, drawn], bare[drawn]
        if min(bare.sum(), (~bare).sum()) < MIN_DAYS_OF_EACH:
            raise SnowrecordError(
                f"The {parity} years of clearance.training_years have {(~bare).sum()} "
                f"station-days with snow and {bare.sum()} without; {method} needs "
                f"{MIN_DAYS_OF_EACH} of each. Add stations, or choose other years."
            )
        model = (
            train_som(vectors_k, bare, chosen)
            if isinstance(chosen, Som)
            else train_feedforward(vectors_k, bare, chosen)
        )
        trained[parity] = model._asdict()
    write_models(models, f"Melt classifiers ({method})", trained, provenance)


if __name__ == "__main__":
    run_job(train_melt_classifier, globals()["snakemake"])
