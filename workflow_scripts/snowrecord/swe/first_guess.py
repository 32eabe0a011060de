"""The depth that the landscape and the radiometer suggest, before any nearby station is heard.

Extremely randomised trees learn it from the stations with snow, anew for every 16 days. They
never predict beyond the depths that they have seen, which matters on a continent without stations.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, mean_of_known, ratio
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.predictors import driest_k, predictors
from snowrecord.swe.station_depths import StationDepths
from snowrecord.swe.trees import Trees

PERIOD_DAYS = 16  # even, so that no day lies at a middle and gives its neighbour no share
# With fewer stations under snow, the guess is their mean; with under three there is none.
MIN_STATIONS_FOR_TREES, MIN_STATIONS = 20, 3


class Period(NamedTuple):
    predict_m: Callable[[Array], Array]
    """From (feature, place) predictors."""
    at_stations_m: Array
    """For a station that taught the trees, the guess of those that had not seen it."""


class FirstGuess:
    def __init__(self, stations: StationDepths, with_radiometer: bool) -> None:
        self.stations, self.with_radiometer = stations, with_radiometer
        self._period = cache(self._learn)
        self._map = lru_cache(maxsize=2)(self._blank_map)

    def at_stations(self, day: int) -> Array | None:
        """In metres, at each of the year's stations; none if too few have snow about that day."""
        shares = self._shares(day)
        guesses = [share * period.at_stations_m for share, period in shares.values()]
        return np.sum(guesses, axis=0) if shares else None

    def at(self, footprints: Footprints, which: Array, day: int) -> Array:
        """In metres, at some footprints, on a day that has a guess `at_stations`."""
        depth_m = np.zeros(len(which))
        for number, (share, period) in self._shares(day).items():
            features, known_m = self._map(footprints, number)
            if len(new := which[np.isnan(known_m[which])]):
                known_m[new] = period.predict_m(features[:, new])
            depth_m += share * known_m[which]
        return depth_m

    def _shares(self, day: int) -> dict[int, tuple[float, Period]]:
        """The periods whose middles lie either side of the day, weighed by their nearness."""
        earlier, later_share = divmod((day + 0.5) / PERIOD_DAYS - 0.5, 1)
        shares = {int(earlier): 1 - later_share, int(earlier) + 1: later_share}
        periods = {number: period for number in shares if (period := self._period(number))}
        total = sum(shares[number] for number in periods)
        return {number: (shares[number] / total, period) for number, period in periods.items()}

    def _days(self, period: int) -> range:
        first = period * PERIOD_DAYS
        return range(max(first, 0), min(first + PERIOD_DAYS, len(self.stations.depth_m)))

    def _features(self, footprints: Footprints, period: int) -> Array:
        land = footprints.terrain.features(footprints.cells)
        if not self.with_radiometer:
            return land
        return predictors(driest_k(self.stations.brightness, footprints, self._days(period)), land)

    def _blank_map(self, footprints: Footprints, period: int) -> tuple[Array, Array]:
        """The predictors, and room for the guesses, which are made only where snow turns up."""
        return self._features(footprints, period), np.full(len(footprints), np.nan)

    def _learn(self, period: int) -> Period | None:
        daily_m = self.stations.depth_m[list(self._days(period))]
        depth_m = ratio(np.nansum(daily_m, axis=0), (daily_m > 0).sum(axis=0))
        snow = np.isfinite(depth_m)
        if snow.sum() < MIN_STATIONS:
            return None
        mean_m = depth_m[snow].mean()
        if snow.sum() < MIN_STATIONS_FOR_TREES:
            return Period(
                lambda features: np.full(features.shape[1], mean_m), np.full(len(snow), mean_m)
            )

        features = self._features(self.stations.footprints, period)
        usual = np.nan_to_num(mean_of_known(features[:, snow], axis=1))

        def complete(features: Array) -> Array:
            return np.where(np.isnan(features.T), usual, features.T)

        trees = Trees(complete(features[:, snow]), depth_m[snow])
        at_stations_m = trees.predict(complete(features))
        at_stations_m[snow] = trees.out_of_bag
        return Period(lambda features: trees.predict(complete(features)), at_stations_m)
