"""How much PBL's result depends on its random draws: Tables 3 and 4 of Xu et al. 2016."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.cover.model import MonthModel
from snowrecord.cover.pbl import chooses_thresholds, train_pbl
from snowrecord.cover.threshold import Tally, in_percent
from snowrecord.settings.cover import Pbl, Threshold
from snowrecord.stations.table import Stations

RUNS = 10
# Length in days, and the share of the month's number of presences that is drawn.
SAMPLINGS = {
    "one day": (1, 0.1),
    "one week": (7, 0.2),
    "half a month": (15, 0.5),
    "one month": (31, 1),
}


def sample_size_study(
    tb_k: Mapping[str, Array], stations: Stations, month: Array, day: int, settings: Pbl
) -> list[dict[str, Any]]:
    """Table 3: the errors of ensembles that learn from ever more days around one."""
    nearest_first = sorted(np.flatnonzero(month), key=lambda other: abs(other - day))
    rows = []
    for name, (length, share) in SAMPLINGS.items():
        days = np.isin(np.arange(len(month)), nearest_first[:length])
        smaller = settings.model_copy(
            update={"presences": max(round(share * settings.presences), 4)}
        )
        model = train_pbl(tb_k, stations, days, smaller, np.random.default_rng(settings.seed))
        rows.append({"sampled_from": name} | (model.training if model else {}))
    return rows


def repeated_runs(
    tb_k: Mapping[str, Array],
    stations: Stations,
    month: Array,
    day: int,
    settings: Pbl,
    threshold: Threshold,
) -> list[MonthModel] | None:
    """Ten ensembles, each with its own threshold for the day."""
    near = np.abs(np.arange(len(month)) - day) <= threshold.reach_days
    judged = near[:, None] & chooses_thresholds(stations, settings) & stations.listed
    presence = stations.snow_depth_mm[judged] > settings.presence_above_mm
    models = [
        train_pbl(tb_k, stations, month, settings, np.random.default_rng([settings.seed, run]))
        for run in range(RUNS)
    ]
    if not all(models):
        return None
    runs = []
    for model in filter(None, models):
        at_judges = model.probability({channel: values[judged] for channel, values in tb_k.items()})
        tally = Tally.of(in_percent(at_judges), presence)
        enough = tally.presence_count >= threshold.min_presences
        runs.append(replace(model, threshold=tally.best_percent() / 100) if enough else model)
    return runs


def member_spread(model: MonthModel, tb_k: Mapping[str, Array]) -> Array:
    members = map(model.networks.member, range(len(model.networks.output_bias)))
    return np.std([replace(model, networks=one).probability(tb_k) for one in members], axis=0)


def snow_counts(runs: list[MonthModel], probabilities: Array) -> Array:
    """Cells with snow in each run, in all and in most of them; then the observed. These add up."""
    snow = in_percent(probabilities) >= [[round(100 * run.threshold)] for run in runs]
    most, seen = snow.mean(axis=0) > 0.5, np.isfinite(probabilities[0])
    return np.count_nonzero([*snow, snow.all(axis=0), most, seen], axis=1)


def segmentation_study(runs: list[MonthModel], cell_counts: Array) -> list[dict[str, Any]]:
    """Table 4: each run's snow cells against what all share, their mean and their majority."""
    *counts, overlap, majority, seen = cell_counts
    yardsticks = {"overlap": overlap, "mean": np.mean(counts), "majority": majority}
    rows = [
        {
            "run": str(run),
            "threshold": model.threshold,
            "bare_cells": seen - count,
            "snow_cells": count,
        }
        | {
            f"above_{name}_percent": 100 * (float(ratio(count, n)) - 1)
            for name, n in yardsticks.items()
        }
        for run, (count, model) in enumerate(zip(counts, runs, strict=True), 1)
    ]
    return rows + [{"run": name, "snow_cells": count} for name, count in yardsticks.items()]
