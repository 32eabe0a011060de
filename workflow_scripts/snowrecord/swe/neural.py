"""The thesis's neural network: depth from brightness temperature and landscape.

It learns each month from the run's stations with snow, and is then applied without them.
"""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.swe import Retrieval
from snowrecord.statistics.networks import Networks, fit_networks
from snowrecord.swe.day import DayReports, Estimate, Scene, SweFlag
from snowrecord.swe.scenes import StationDepths

VARIABLES = ("depth_std",)
MEMBERS, HIDDEN, ITERATIONS, PENALTY = 5, 8, 100, 0.1
MIN_SAMPLES, MAX_SAMPLES = 30, 3000


class DepthNetworks(NamedTuple):
    networks: Networks
    lowest: Array
    highest: Array
    """Of each predictor in training. A network is not to be trusted beyond them."""
    std_m: float
    """Of the errors in training."""


def train(depths: StationDepths, year: int) -> list[DepthNetworks | None]:
    """The model of each day's month, from the reports of that month."""
    months, monthly = months_of(year), {}
    for month in range(1, 13):
        daily = [depths.reports(day) for day in depths.scenes if months[day] == month]
        monthly[month] = _train_month(daily, seed=month) if daily else None
    return [monthly[month] for month in months]


def estimate(
    snow: Scene, reports: DayReports, model: DepthNetworks | None, settings: Retrieval
) -> Estimate:
    depth_m, std_m = np.full((2, len(snow)), np.nan)
    if model:
        predictors = _predictors(snow[np.flatnonzero(snow.seen)])
        within = predictors.clip(model.lowest[:, None], model.highest[:, None])
        mean_m = model.networks.output(within).mean(axis=0)
        depth_m[snow.seen] = mean_m.clip(0, settings.stations.max_depth_m)
        std_m[snow.seen] = model.std_m
    return Estimate.flagged(depth_m, std_m, SweFlag.NEURAL_NETWORK)


def _predictors(scene: Scene) -> Array:
    """(feature, cell): scattering, brightness and polarisation, then the `Terrain.features`."""
    v19, h19, v37, h37 = (scene.tb_k[channel] for channel in ("19V", "19H", "37V", "37H"))
    return np.vstack([v19 - v37, h19 - h37, v19, v37, v19 - h19, v37 - h37, scene.landscape.T])


def _train_month(daily: list[DayReports], seed: int) -> DepthNetworks | None:
    features = np.hstack([_predictors(reports.scene) for reports in daily])
    depth_m = np.concatenate([reports.depth_m for reports in daily], dtype=np.float32)
    usable = np.flatnonzero((depth_m > 0) & np.isfinite(features.sum(axis=0)))
    if len(usable) < MIN_SAMPLES:
        return None
    random = np.random.default_rng(seed)
    drawn = random.permutation(usable)[:MAX_SAMPLES]
    features, depth_m = features[:, drawn], depth_m[drawn]
    seeds = random.integers(2**31, size=MEMBERS)
    networks = fit_networks(
        features, depth_m, seeds, hidden=HIDDEN, iterations=ITERATIONS, penalty=PENALTY
    )
    std_m = float(np.std(networks.output(features).mean(axis=0) - depth_m))
    return DepthNetworks(networks, features.min(axis=1), features.max(axis=1), std_m)
