"""Presence and background learning, as in Xu et al. 2016, Remote Sens. Environ. 182."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from snowrecord.arrays import Array, mean_of_known
from snowrecord.cover.features import draw, radiometer_features
from snowrecord.cover.model import MonthModel
from snowrecord.cover.threshold import Tally, in_percent
from snowrecord.settings.cover import Pbl
from snowrecord.stations.table import Stations, block_lottery
from snowrecord.statistics.networks import fit_networks


def chooses_thresholds(stations: Stations, settings: Pbl) -> Array:
    return ~stations.held_out & (
        block_lottery(stations.block, "threshold") < settings.threshold_share
    )


def train_pbl(
    tb_k: Mapping[str, Array],
    stations: Stations,
    days: Array,
    settings: Pbl,
    random: np.random.Generator,
) -> MonthModel | None:
    """A model of these days from (day, station) arrays; none if presences are too few."""
    judges = chooses_thresholds(stations, settings)
    presence = stations.snow_depth_mm > settings.presence_above_mm

    def station_days(which: Array) -> tuple[dict[str, Array], Array]:
        chosen = days[:, None] & which & stations.listed
        return {channel: values[chosen] for channel, values in tb_k.items()}, presence[chosen]

    model = fit_pbl(*station_days(~stations.held_out & ~judges), settings, random)
    if model is None:
        return None
    judged_k, judged_presence = station_days(judges)
    tally = Tally.of(in_percent(model.probability(judged_k)), judged_presence)
    return replace(model, threshold=tally.best_percent() / 100) if tally.presence_count else model


def fit_pbl(
    tb_k: Mapping[str, Array], presence: Array, settings: Pbl, random: np.random.Generator
) -> MonthModel | None:
    """Case-control sampling, the ensemble, and the constant c."""
    features = radiometer_features(tb_k, list(tb_k))
    seen = np.isfinite(features.sum(axis=0))
    available = int((seen & presence).sum())
    if available < settings.min_presences:
        return None
    count = min(available, settings.presences)
    # The background is drawn from all station-days, presences included.
    background = draw(seen, max(round(count * settings.background_ratio), 2), random)
    rows = np.concatenate([draw(seen & presence, count, random), background])
    features, labels = features[:, rows], np.arange(len(rows)) < count
    tested = np.concatenate(
        [np.arange(n) < int(n * settings.test_share) for n in (count, len(background))]
    )

    networks = fit_networks(
        features[:, ~tested],
        labels[~tested],
        random.integers(2**31, size=settings.members),
        hidden=settings.hidden,
        iterations=settings.iterations,
        penalty=settings.penalty,
    )
    each = networks.predict_each(features)
    ranked = np.sort(each.mean(axis=0)[labels])[::-1]
    c = float(ranked[: max(round(count * settings.prototype_share), 1)].mean())
    training: dict[str, float] = {"presences": count, "background": len(background)}
    for name, which in (("fit", ~tested), ("test", tested)):
        squared_error = mean_of_known((each[:, which] - labels[which]) ** 2, axis=1)
        training |= {
            f"{name}_mse": squared_error.mean(),
            f"{name}_mse_variance": squared_error.var(),
        }
    return MonthModel(list(tb_k), networks, c, training=training)
