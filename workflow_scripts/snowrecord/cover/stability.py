"""How much PBL's result depends on its random draws: Tables 3 and 4 of Xu et al. 2016."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.cover.pbl import chooses_thresholds, train_pbl
from snowrecord.cover.threshold import Tally, in_percent
from snowrecord.settings.cover import Pbl, Threshold
from snowrecord.stations import Stations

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
    map_k: Mapping[str, Array],
    settings: Pbl,
    threshold: Threshold,
) -> tuple[Array, Array, Array] | None:
    """(run, cell) probabilities of ten ensembles, their thresholds, and the first's spread."""
    near = np.abs(np.arange(len(month)) - day) <= threshold.reach_days
    judged = near[:, None] & chooses_thresholds(stations, settings) & stations.listed
    presence = stations.snow_depth_mm[judged] > settings.presence_above_mm
    models = [
        train_pbl(tb_k, stations, month, settings, np.random.default_rng([settings.seed, run]))
        for run in range(RUNS)
    ]
    if not all(models):
        return None
    probabilities, levels = [], []
    for model in filter(None, models):
        at_judges = model.probability({channel: values[judged] for channel, values in tb_k.items()})
        tally = Tally.of(in_percent(at_judges), presence)
        enough = tally.presence_count >= threshold.min_presences
        levels.append(tally.best_percent() if enough else round(100 * model.threshold))
        probabilities.append(model.probability(map_k))
    first = next(filter(None, models))
    members = [
        replace(first, networks=first.networks.member(number)).probability(map_k)
        for number in range(settings.members)
    ]
    return np.array(probabilities), np.array(levels), np.std(members, axis=0)


def segmentation_study(probabilities: Array, levels: Array) -> list[dict[str, Any]]:
    """Table 4: each run's snow cells against what all share, their mean and their majority."""
    snow = in_percent(probabilities) >= levels[:, None]
    seen = int(np.isfinite(probabilities[0]).sum())
    counts = snow.sum(axis=1)
    yardsticks = {
        "overlap": snow.all(axis=0).sum(),
        "mean": counts.mean(),
        "majority": (snow.mean(axis=0) > 0.5).sum(),
    }
    rows = [
        {"run": str(run), "threshold": level / 100, "bare_cells": seen - count, "snow_cells": count}
        | {
            f"above_{name}_percent": 100 * (float(ratio(count, n)) - 1)
            for name, n in yardsticks.items()
        }
        for run, (count, level) in enumerate(zip(counts, levels, strict=True), 1)
    ]
    return rows + [{"run": name, "snow_cells": count} for name, count in yardsticks.items()]
