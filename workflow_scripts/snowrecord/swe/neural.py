"""The thesis's neural network: depth from brightness temperature and landscape.

It learns each month from the run's stations with snow, and is then applied without them.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.swe import Retrieval
from snowrecord.statistics.networks import Networks, fit_networks
from snowrecord.swe.estimate import Estimate, Scene
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.predictors import predictors
from snowrecord.swe.station_depths import StationDepths

MEMBERS, HIDDEN, ITERATIONS, PENALTY = 5, 8, 100, 0.1
MIN_SAMPLES, MAX_SAMPLES = 30, 3000


class Model(NamedTuple):
    networks: Networks
    lowest: Array
    highest: Array
    """Of each predictor in training. A network is not to be trusted beyond them."""
    std_m: float
    """Of the errors in training."""


class Method:
    variables = ("swe_std",)

    def __init__(self, stations: StationDepths, settings: Retrieval) -> None:
        self.stations, self.max_depth_m = stations, settings.stations.max_depth_m
        self.months = months_of(stations.year)
        self._model = cache(self._train)

    def estimate(self, snow: Scene) -> Estimate:
        depth_m, std_m = np.full((2, len(snow)), np.nan)
        if model := self._model(self.months[snow.day.number]):
            land = snow.footprints.terrain.features(snow.footprints.cells)[:, snow.which]
            features = predictors(snow.tb_k, land)[:, snow.seen]
            within = features.clip(model.lowest[:, None], model.highest[:, None])
            depth_m[snow.seen] = (
                model.networks.output(within).mean(axis=0).clip(0, self.max_depth_m)
            )
            std_m[snow.seen] = model.std_m
        return Estimate.flagged(depth_m, std_m, SweFlag.NEURAL_NETWORK)

    def _train(self, month: int) -> Model | None:
        footprints = self.stations.footprints
        land = footprints.terrain.features(footprints.cells)
        days = np.flatnonzero(self.months == month).tolist()
        daily = [footprints.brightness_k(self.stations.brightness.readings(day)) for day in days]
        features = np.hstack([predictors(tb_k, land) for tb_k in daily])
        depth_m = self.stations.depth_m[days].ravel()
        usable = np.flatnonzero((depth_m > 0) & np.isfinite(features.sum(axis=0)))
        if len(usable) < MIN_SAMPLES:
            return None
        random = np.random.default_rng(month)
        drawn = random.permutation(usable)[:MAX_SAMPLES]
        features, depth_m = features[:, drawn], depth_m[drawn]
        seeds = random.integers(2**31, size=MEMBERS)
        networks = fit_networks(
            features, depth_m, seeds, hidden=HIDDEN, iterations=ITERATIONS, penalty=PENALTY
        )
        std_m = float(np.std(networks.output(features).mean(axis=0) - depth_m))
        return Model(networks, features.min(axis=1), features.max(axis=1), std_m)
