"""How much PBL's result depends on its random draws: Tables 3 and 4 of Xu et al. 2016."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.cover.model import MonthModel, usual_channels
from snowrecord.cover.pbl import chooses_thresholds, train_pbl, with_threshold
from snowrecord.cover.segment import in_percent
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.seasons import months_of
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


class StudyDay(NamedTuple):
    """A day, with the station-days of its month and of its threshold's window."""

    number: int
    """From 0 on 1 January."""
    tb_k: Mapping[str, Array]
    """(day, station)"""
    stations: Stations
    in_month: Array
    days_away: Array


def best_observed_day(brightness: Brightness, stations: Stations, settings: Pbl) -> int:
    """The day, from 0, on which the radiometer saw the most presences."""
    presence = stations.snow_depth_mm > settings.presence_above_mm
    counts = np.zeros(len(presence))
    for day in np.flatnonzero(brightness.has_channel["37V"]).tolist():
        cells = stations.cell[presence[day]]
        counts[day] = np.isfinite(brightness.readings(day)["37V"][cells]).sum()
    return int(counts.argmax())


def study_day(
    brightness: Brightness, stations: Stations, year: int, day: int, threshold: Threshold
) -> StudyDay | None:
    """None if the day lacks a channel that is usual in its month."""
    months = months_of(year)
    in_month = months == months[day]
    channels = usual_channels(brightness.has_channel, in_month)
    if not channels or not set(channels) <= set(brightness.readings(day)):
        return None
    days_away = np.abs(np.arange(len(months)) - day)
    days = np.flatnonzero(in_month | (days_away <= threshold.reach_days))
    tb_k = brightness.at_cells(stations.cell, days)
    tb_k = {channel: tb_k[channel] for channel in channels}
    return StudyDay(day, tb_k, stations.on_days(days), in_month[days], days_away[days])


def sample_size_study(day: StudyDay, settings: Pbl) -> list[dict[str, Any]]:
    """Table 3: the errors of ensembles that learn from ever more days around one."""
    rows = []
    for name, (length, share) in SAMPLINGS.items():
        days = _nearest_days(day, length)
        presences = max(round(share * settings.presences), 4)
        smaller = settings.model_copy(update={"presences": presences})
        random = np.random.default_rng(settings.seed)
        model = train_pbl(day.tb_k, day.stations, days, smaller, random)
        rows.append({"sampled_from": name, "days": days.sum()} | (model.training if model else {}))
    return rows


def threshold_window_study(
    day: StudyDay, runs: list[MonthModel], settings: Pbl, threshold: Threshold
) -> list[dict[str, Any]]:
    """Section 6.2: the thresholds of the same ensembles, chosen from ever more days around one.

    A window with too few presences has none.
    """
    rows = []
    for name, (length, _) in SAMPLINGS.items():
        days = _nearest_days(day, length)
        tb_k, presence = _threshold_samples(day, days, settings)
        unset = [replace(run, threshold=np.nan) for run in runs]
        tuned = [
            with_threshold(run, tb_k, presence, settings, threshold.min_presences) for run in unset
        ]
        thresholds = [run.threshold for run in tuned]
        rows.append(
            {
                "sampled_from": name,
                "days": days.sum(),
                "mean_threshold": np.mean(thresholds),
                "threshold_std": np.std(thresholds),
            }
        )
    return rows


def _nearest_days(day: StudyDay, length: int) -> Array:
    """Marks so many days of the month, those nearest to the day of the study."""
    nearest_first = sorted(np.flatnonzero(day.in_month), key=day.days_away.__getitem__)
    return np.isin(np.arange(len(day.in_month)), nearest_first[:length])


def _threshold_samples(day: StudyDay, days: Array, settings: Pbl) -> tuple[dict[str, Array], Array]:
    """Brightness and presence on the marked days, at the stations that choose thresholds."""
    scored = days[:, None] & chooses_thresholds(day.stations, settings) & day.stations.listed
    scored_k = {channel: values[scored] for channel, values in day.tb_k.items()}
    return scored_k, day.stations.snow_depth_mm[scored] > settings.presence_above_mm


def repeated_runs(day: StudyDay, settings: Pbl, threshold: Threshold) -> list[MonthModel]:
    """Ten ensembles, each with its own threshold for the day; none if presences are too few."""
    near = day.days_away <= threshold.reach_days
    scored_k, presence = _threshold_samples(day, near, settings)
    runs = []
    for run in range(RUNS):
        random = np.random.default_rng([settings.seed, run])
        model = train_pbl(day.tb_k, day.stations, day.in_month, settings, random)
        if model is None:
            return []
        runs.append(with_threshold(model, scored_k, presence, settings, threshold.min_presences))
    return runs


def member_spread(model: MonthModel, tb_k: Mapping[str, Array]) -> Array:
    """The standard deviation of each cell's probability between the members of one ensemble."""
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
