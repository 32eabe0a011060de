"""Presence and background learning, as in Xu et al. 2016, Remote Sens. Environ. 182."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from snowrecord.arrays import Array, mean_of_known
from snowrecord.cover.model import (
    WHOLE_YEAR,
    Inputs,
    MappingPlan,
    MonthModel,
    draw,
    radiometer_features,
    usual_channels,
)
from snowrecord.cover.segment import ThresholdCounts, in_percent
from snowrecord.progress import progress
from snowrecord.radiometer.dry_snow import BRIGHTEST_ICE_37V_K
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.cover import Pbl
from snowrecord.stations.table import Stations, random_by_block
from snowrecord.statistics.networks import fit_networks


def train_year(inputs: Inputs, settings: Pbl) -> dict[int, MonthModel]:
    """A model for each month, from 1, that has something to learn, and one for the whole year.

    The last serves the other months. The nearest month's would not do: October has never seen the
    deep, cold snow of January.
    """
    stations = inputs.stations[~inputs.transferred(inputs.stations.latitude)]

    def train(month: int, wanted: Array, network: Stations) -> dict[int, MonthModel]:
        days = np.flatnonzero(wanted)
        channels = usual_channels(inputs.has_channel, days)
        if not channels:
            return {}
        tb_k = inputs.brightness.at_cells(network.cell, days)
        tb_k = {channel: tb_k[channel] for channel in channels}
        every_day = np.ones(len(days), bool)
        random = inputs.random(settings.seed, month)
        model = train_pbl(tb_k, network.on_days(days), every_day, settings, random)
        return {month: _with_limits_of_warmth(model, settings)} if model else {}

    months = months_of(inputs.year)
    models: dict[int, MonthModel] = {}
    for month in progress(range(1, 13), "months"):
        if can_learn(stations.on_days(np.flatnonzero(months == month)), settings):
            models |= train(month, months == month, stations)
    if 0 < len(models) < 12 or (not models and can_learn(stations, settings)):
        # A station that is silent under snow would teach it that snow like its own is less likely.
        reporting = replace(stations, listed=np.isfinite(stations.likely_depth_mm))
        models |= train(WHOLE_YEAR, months > 0, reporting)
    return models


def can_learn(stations: Stations, settings: Pbl) -> bool:
    """Whether the background of these days has both snow and bare ground.

    If it is nearly all snow, it is just like the presences. If it is nearly all bare, the few
    presences are flurries and errors, which the radiometer does not see.
    """
    background = stations.listed & ~stations.held_out
    presence = background & (stations.snow_depth_mm > settings.presence_above_mm)
    bare = background & (stations.likely_depth_mm == 0)
    return min(presence.sum(), bare.sum()) >= settings.least_share * background.sum()


def _with_limits_of_warmth(model: MonthModel, settings: Pbl) -> MonthModel:
    """The networks have seen little warm ground, and would guess there."""
    if "37V" not in model.channels:
        return model
    return replace(
        model, bare_above_37v_k=BRIGHTEST_ICE_37V_K, borrowed_bare_above_37v_k=settings.warm_37v_k
    )


def mapping(inputs: Inputs, settings: Pbl) -> MappingPlan:
    """Each day's threshold is tuned on stations that took no part in training (section 5.2)."""
    return MappingPlan(
        chooses_thresholds(inputs.stations, settings),
        tunes_threshold=True,
        background_ratio=settings.threshold_background_ratio,
    )


def chooses_thresholds(stations: Stations, settings: Pbl) -> Array:
    """Whether each station is kept for choosing thresholds. Whole 100 km blocks are."""
    drawn = random_by_block(stations.block, "threshold") < settings.threshold_share
    return drawn & ~stations.held_out


def train_pbl(
    tb_k: Mapping[str, Array],
    stations: Stations,
    days: Array,
    settings: Pbl,
    random: np.random.Generator,
) -> MonthModel | None:
    """A model of the marked days, with its threshold; none if presences are too few.

    `tb_k` is (day, station), like the stations' reports.
    """
    for_threshold = chooses_thresholds(stations, settings)
    for_training = ~stations.held_out & ~for_threshold
    presence = stations.snow_depth_mm > settings.presence_above_mm

    def station_days(which: Array) -> tuple[dict[str, Array], Array]:
        chosen = days[:, None] & which & stations.listed
        return {channel: values[chosen] for channel, values in tb_k.items()}, presence[chosen]

    model = fit_pbl(*station_days(for_training), settings, random)
    if model is None:
        return None
    return with_threshold(model, *station_days(for_threshold), settings, min_presences=1)


def with_threshold(
    model: MonthModel, tb_k: Mapping[str, Array], presence: Array, settings: Pbl, min_presences: int
) -> MonthModel:
    """The model with the threshold that maximises F_pb on some station-days, if they suffice."""
    counts = ThresholdCounts.of(in_percent(model.probability(tb_k)), presence)
    if counts.presence_count < min_presences:
        return model
    return replace(model, threshold=counts.best_percent(settings.threshold_background_ratio) / 100)


def fit_pbl(
    tb_k: Mapping[str, Array], presence: Array, settings: Pbl, random: np.random.Generator
) -> MonthModel | None:
    """The ensemble and its constant c, from station-days of which some are a `presence`."""
    features = radiometer_features(tb_k, list(tb_k))
    seen = np.isfinite(features.sum(axis=0))
    available = int((seen & presence).sum())
    if available < settings.min_presences:
        return None

    # Case-control sampling. The background is drawn from all station-days, presences included.
    presence_count = min(available, settings.presences)
    background_count = max(round(presence_count * settings.background_ratio), 2)
    background = draw(seen, background_count, random)
    presences = draw(seen & presence, presence_count, random)
    features = features[:, np.concatenate([presences, background])]
    labelled = np.repeat([True, False], [presence_count, background_count])
    tested = np.concatenate(
        [np.arange(n) < int(n * settings.test_share) for n in (presence_count, background_count)]
    )

    # The networks estimate p_obs, the probability that a sample is a labelled presence.
    networks = fit_networks(
        features[:, ~tested],
        labelled[~tested],
        random.integers(2**31, size=settings.members),
        hidden=settings.hidden,
        iterations=settings.iterations,
        penalty=settings.penalty,
    )
    p_observed = networks.predict_each(features)  # (member, sample)

    # Eq. 6: c is the mean p_obs of the prototypical presences, those that are surest to be snow.
    surest_first = np.sort(p_observed.mean(axis=0)[labelled])[::-1]
    prototype_count = max(round(presence_count * settings.prototype_share), 1)
    c = float(surest_first[:prototype_count].mean())

    # Table 3: the members' squared errors.
    training: dict[str, float] = {"presences": presence_count, "background": background_count}
    for name, samples in (("fit", ~tested), ("test", tested)):
        squared_error = mean_of_known((p_observed[:, samples] - labelled[samples]) ** 2, axis=1)
        training[f"{name}_mse"] = squared_error.mean()
        training[f"{name}_mse_variance"] = squared_error.var()
    return MonthModel(list(tb_k), networks, c, training=training)
