"""What the learning methods share: their inputs, their features, and a month's model."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.landscape import Landscape
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.sensors import CHANNELS
from snowrecord.stations.table import Stations
from snowrecord.statistics.networks import Networks

# For some cells, a function from the day to their (feature, cell) inputs beyond the radiometer's.
Context = Callable[[slice], Callable[[int], Array | None]]


class Inputs(NamedTuple):
    year: int
    cells: Cells
    water_fraction: Array
    landscape: Landscape
    brightness: Brightness
    stations: Stations
    northern_only: bool
    """Whether the south takes the north's models, and so is not trained on."""
    channels: Sequence[str] = CHANNELS
    """Those that may be used."""

    @property
    def has_channel(self) -> dict[str, Array]:
        """For each channel that may be used, whether each day has it."""
        return {c: has for c, has in self.brightness.has_channel.items() if c in self.channels}

    def transferred(self, latitude: Array) -> Array:
        """Whether places take a model from the other hemisphere."""
        return (latitude < 0) & self.northern_only

    def random(self, seed: int, month: int) -> np.random.Generator:
        """A month's own stream, so that no month's model depends on another's."""
        return np.random.default_rng([seed, self.year, month])


class MappingPlan(NamedTuple):
    scored_stations: Array
    """Which stations F_pb is measured on."""
    tunes_threshold: bool
    context: Context = lambda cells: lambda day: None
    background_ratio: float | Literal["all"] = "all"
    """Of the samples on which F_pb is measured."""
    fade_days: int = 0
    """In so many days, each month's model takes over from the one before."""


# --- The inputs of Xu et al. 2016: seven channels and the five differences of Table 1.

DIFFERENCES = (("19V", "37V"), ("22V", "85V"), ("19V", "19H"), ("37V", "37H"), ("37V", "85V"))
# One lost file should cost its own day, not a channel for the whole month.
MIN_SHARE_OF_DAYS = 0.8


def radiometer_features(tb_k: Mapping[str, Array], channels: Sequence[str]) -> Array:
    """A (feature, row) array of those features that the channels allow."""
    differences = [tb_k[a] - tb_k[b] for a, b in DIFFERENCES if a in channels and b in channels]
    return np.stack([*(tb_k[channel] for channel in channels), *differences])


def usual_channels(has_channel: Mapping[str, Array], days: Array) -> list[str]:
    """The channels that nearly all observed ones of these days have."""
    counts = {channel: has[days].sum() for channel, has in has_channel.items()}
    most = max(counts.values())
    return [channel for channel, n in counts.items() if n and n >= MIN_SHARE_OF_DAYS * most]


def draw(pool: Array, count: int, random: np.random.Generator) -> Array:
    """Indices of `count` of the rows marked in `pool`, repeating rows only if it must."""
    rows = np.flatnonzero(pool)
    return random.choice(rows, count, replace=count > len(rows))


# --- A month's model of the probability of snow.

WHOLE_YEAR = 0  # in place of a month
# `borrowed_bare_above_37v_k` is stored under this name. Older `anchored` models had this value.
BORROWED_LIMIT_NAME, OLDER_BORROWED_LIMIT_K = "lent_bare_above_37v_k", 265
# A score this near to 0 or 1 leaves no doubt.
SURE = 0.01


class Platt(NamedTuple):
    """chance = ceiling / (1 + exp(-slope * log-odds of the score - intercept))"""

    slope: float
    intercept: float
    ceiling: float

    def __call__(self, score: Array) -> Array:
        within = score.clip(1e-6, 1 - 1e-6)
        log_odds = np.log(within / (1 - within))
        return self.ceiling / (1 + np.exp(-self.slope * log_odds - self.intercept))


@dataclass(frozen=True)
class MonthModel:
    channels: list[str]
    networks: Networks
    c: float = np.nan
    """The constant of Xu's Eq. 6; missing if the networks give the probability of snow itself."""
    threshold: float = 0.5
    """For days on which the stations cannot choose one."""
    training: dict[str, float] = field(default_factory=dict)
    bare_above_37v_k: float = np.inf
    """A brighter cell has no snow, and the networks are not asked."""
    platt: Platt | None = None
    """What turns the networks' score into a chance, where zeros were there to fit it."""
    borrowed_bare_above_37v_k: float = np.inf
    """Like `bare_above_37v_k`, in months other than its own."""
    vote_weight: float = 0
    """The log-odds that unanimous stations nearby add to the networks' score, or take from it."""

    @property
    def is_presence_background(self) -> bool:
        """Whether the networks were trained against background, as `pbl`'s are, or bare ground."""
        return math.isfinite(self.c)

    def probability(self, tb_k: Mapping[str, Array], context: Array | None = None) -> Array:
        """Missing wherever a channel is. `context` holds any further (feature, row) inputs."""
        seen = np.isfinite(sum(tb_k[channel] for channel in self.channels))
        hot = tb_k["37V"] > self.bare_above_37v_k if np.isfinite(self.bare_above_37v_k) else ~seen
        rows = np.flatnonzero(seen & ~hot)
        features = radiometer_features(
            {c: tb_k[c].take(rows) for c in self.channels}, self.channels
        )
        if context is not None:
            features = np.concatenate([features, context.take(rows, axis=1)])
        features = features[: len(self.networks.centre)]  # older models know fewer of them
        result = np.where(seen, np.float32(0), np.float32(np.nan))
        score = self._score(features)
        if self.vote_weight and context is not None:
            score = self.with_votes(score, context[-1].take(rows))
        result[rows] = self.calibrated(score)
        return result

    def _score(self, features: Array) -> Array:
        """The members' mean. `anchored` asks the others only where its first one is in doubt."""
        if self.is_presence_background:
            return self.networks.predict(features)
        score = self.networks.member(0).predict(features)
        doubtful = np.flatnonzero((score > SURE) & (score < 1 - SURE))
        score[doubtful] = self.networks.predict(features.take(doubtful, axis=1))
        return score

    def with_votes(self, score: Array, balance: Array) -> Array:
        """Where the networks are in doubt, the `balance` of the reports nearby decides.

        The networks give votes too little weight, since in training a station's own block has none.
        """
        snow, bare = score * np.exp(self.vote_weight * balance), 1 - score
        return snow / (snow + bare)

    def calibrated(self, p_observed: Array) -> Array:
        """The probability of snow from the networks' output. Xu's Eq. 7 can exceed 1."""
        if self.platt:
            return self.platt(p_observed)
        if not self.is_presence_background:
            return p_observed
        odds = p_observed / np.maximum(1 - p_observed, 1e-6)
        return np.minimum((1 - self.c) / self.c * odds, 1)

    def borrowed(self) -> "MonthModel":
        """For another month. A spring's model takes warm ground for wet snow, even in August."""
        limit_k = min(self.bare_above_37v_k, self.borrowed_bare_above_37v_k)
        return replace(self, bare_above_37v_k=limit_k)

    def to_arrays(self) -> dict[str, Array]:
        training = {f"training_{name}": value for name, value in self.training.items()}
        plain = {"channels": self.channels, "c": self.c, "threshold": self.threshold} | training
        plain["bare_above_37v_k"] = self.bare_above_37v_k
        plain[BORROWED_LIMIT_NAME] = self.borrowed_bare_above_37v_k
        plain["vote_weight"] = self.vote_weight
        if self.platt:
            plain["platt"] = self.platt
        return self.networks._asdict() | {name: np.array(value) for name, value in plain.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "MonthModel":
        training = {
            name.removeprefix("training_"): float(value)
            for name, value in arrays.items()
            if name.startswith("training_")
        }
        networks = Networks(*(arrays[name] for name in Networks._fields))
        c, threshold = float(arrays["c"]), float(arrays["threshold"])
        hot_k = float(arrays.get("bare_above_37v_k", np.inf))
        older_k = OLDER_BORROWED_LIMIT_K if np.isfinite(hot_k) else np.inf
        borrowed_k = float(arrays.get(BORROWED_LIMIT_NAME, older_k))
        platt = Platt(*arrays["platt"].tolist()) if "platt" in arrays else None
        channels, votes = list(arrays["channels"]), float(arrays.get("vote_weight", 0))
        return cls(channels, networks, c, threshold, training, hot_k, platt, borrowed_k, votes)


def nearest_month(
    models: Mapping[int, MonthModel], month: int, channels: Collection[str]
) -> int | None:
    """Of those whose model can run on these channels: the month, the year, or the nearest."""
    able = [other for other, model in models.items() if set(model.channels) <= set(channels)]
    if month in able or WHOLE_YEAR in able:
        return month if month in able else WHOLE_YEAR
    return min(able, key=lambda m: (min((m - month) % 12, (month - m) % 12), m), default=None)


def models_so_far(
    own: Mapping[int, MonthModel], before: Mapping[int, MonthModel], last_day: date
) -> dict[int, MonthModel]:
    """For a year whose input ends early: its own models of whole months, and else last year's.

    A model from part of a month, or part of a year, has not seen how the snow goes.
    """
    first_unfinished = (last_day + timedelta(1)).month
    whole = {month: model for month, model in own.items() if WHOLE_YEAR < month < first_unfinished}
    return {**before, **whole} if before else dict(own)
