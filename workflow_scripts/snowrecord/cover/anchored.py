"""snowrecord's own method: stations teach the doubtful cases, and physics the certain ones.

Few stations stand in the coldest snow or the hottest desert, so a model that has seen stations
alone guesses there. Cells that are certainly snow or certainly bare anchor it.
"""

from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import cached_property

import numpy as np

from snowrecord import dry_snow
from snowrecord.arrays import Array, window_sum
from snowrecord.cover.features import draw, radiometer_features
from snowrecord.cover.model import MonthModel
from snowrecord.nearby import station_weights
from snowrecord.networks import fit_networks
from snowrecord.settings.cover import Anchored
from snowrecord.stations import Stations

NEEDED_CHANNELS = ("19V", *dry_snow.CHANNELS)
NEAREST_STATIONS = 32
# The weight of "nobody knows", against which nearby stations' votes count.
ABSTENTION = 0.3
REPORT_STANDS_FOR_DAYS = 2
# The weight of the presences. Fixed, so that the penalty means the same in any month.
PRESENCE_WEIGHT = 500
ENOUGH_BARE_REPORTS = 50
SILENT_WEIGHT = 0.5
VOTES = slice(1, None)
UNHEARD_SHARE = 0.5


class Kind(IntEnum):
    PRESENCE = 0
    CERTAIN_SNOW = 1
    CERTAIN_BARE = 2
    REPORTED_BARE = 3
    SILENT = 4


class Surroundings:
    """Inputs beyond the radiometer: open water, and nearby stations' votes for snow and bare."""

    def __init__(
        self, stations: Stations, cells_km: Array, water_fraction: Array, settings: Anchored
    ) -> None:
        """Held-out stations are ignored."""
        self.stations = stations[~stations.held_out]
        self.cells_km, self.water_fraction, self.settings = cells_km, water_fraction, settings
        depth_mm = self.stations.snow_depth_mm
        self.snow = depth_mm > settings.presence_above_mm
        self.bare = (depth_mm == 0) | self.stations.implied_bare
        self.voters = (self.snow | self.bare).any(axis=0)
        lately = window_sum(self.snow, REPORT_STANDS_FOR_DAYS) > 0
        votes = np.stack([self.snow | (np.isnan(depth_mm) & lately), self.bare], axis=-1)
        self.votes = votes[:, self.voters].astype(np.float32)

    def of_cells(self, day: int, cells: Array | None = None) -> Array:
        if cells is None:
            return self._features(self._cell_weights @ self.votes[day], self.water_fraction)
        votes = (
            self._weights(self.cells_km[cells]) @ self.votes[day]
            if len(cells)
            else np.empty((0, 2))
        )
        return self._features(votes, self.water_fraction[cells])

    def of_stations(self, day: int) -> Array:
        """As if each station's block had none: that is how the map meets most places."""
        votes = self._station_weights @ self.votes[day]
        return self._features(votes, self.water_fraction[self.stations.cell])

    @staticmethod
    def _features(votes: Array, water_fraction: Array) -> Array:
        snow, bare = votes.T
        total = snow + bare + ABSTENTION
        return np.array([water_fraction, snow / total, bare / total], np.float32)

    def _weights(self, places_km: Array) -> Array:
        range_km = self.settings.station_range_km
        return station_weights(
            self.stations.points_km[self.voters],
            places_km,
            range_km=range_km,
            reach_km=6 * range_km,
            nearest=NEAREST_STATIONS,
        )

    @cached_property
    def _cell_weights(self) -> Array:
        return self._weights(self.cells_km)

    @cached_property
    def _station_weights(self) -> Array:
        weights = self._weights(self.stations.points_km).tocoo()  # type: ignore[attr-defined]
        block = self.stations.block
        weights.data *= block[weights.row] != block[self.voters][weights.col]
        return weights.tocsr()


def train_anchored(
    tb_on: Callable[[int], Mapping[str, Array]],
    channels: list[str],
    days: Array,
    surroundings: Surroundings,
    eligible_cells: Array,
    random: np.random.Generator,
) -> MonthModel | None:
    """A model of these observed days; none if snow or bare ground is too rare in them."""
    settings = surroundings.settings
    if not set(NEEDED_CHANNELS) <= set(channels):
        return None
    anchors_per_day = -(-settings.presences // (3 * len(days)))
    daily = [
        _samples(tb_on(day), channels, day, surroundings, eligible_cells, anchors_per_day, random)
        for day in days
    ]
    features, kinds = (np.concatenate(parts, axis=-1) for parts in zip(*daily, strict=True))
    counts = np.bincount(kinds, minlength=len(Kind))
    if (
        min(counts[: Kind.CERTAIN_BARE].sum(), counts[Kind.CERTAIN_BARE :].sum())
        < settings.min_presences
    ):
        return None

    # Stations that give no depth stand in for bare ground only as far as real zeros are lacking.
    zeros = min(counts[Kind.REPORTED_BARE] / ENOUGH_BARE_REPORTS, 1)
    weight = np.array(
        [1, settings.anchor_weight, settings.anchor_weight, zeros, SILENT_WEIGHT * (1 - zeros)]
    )
    weight[Kind.CERTAIN_BARE :] *= settings.bare_weight
    weight[: Kind.REPORTED_BARE] *= np.minimum(
        counts[: Kind.REPORTED_BARE] / settings.min_presences, 1
    )
    drawn = np.minimum(counts, settings.presences) * (weight > 0)
    rows = np.concatenate([draw(kinds == kind, drawn[kind], random) for kind in Kind])
    networks = fit_networks(
        features[:, rows],
        kinds[rows] <= Kind.CERTAIN_SNOW,
        random.integers(2**31, size=settings.members),
        hidden=settings.hidden,
        iterations=settings.iterations,
        penalty=settings.penalty,
        weights=(PRESENCE_WEIGHT * weight / np.maximum(drawn, 1))[kinds[rows]].astype(np.float32),
    )
    return MonthModel(channels, networks, training={k.name.lower(): drawn[k] for k in Kind})


def _samples(
    tb_k: Mapping[str, Array],
    channels: list[str],
    day: int,
    surroundings: Surroundings,
    eligible_cells: Array,
    anchors: int,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """One day's features and their kinds."""
    stations = surroundings.stations
    usable = eligible_cells & np.isfinite(sum(tb_k[channel] for channel in channels))
    snowy = usable & dry_snow.is_dry_snow(tb_k)
    warm = usable & dry_snow.is_warm_ground(tb_k, surroundings.settings.warm_37v_k)
    snow_cells, bare_cells = (draw(p, min(anchors, int(p.sum())), random) for p in (snowy, warm))
    anchor_cells = np.concatenate([snow_cells, bare_cells])
    anchor_kinds = np.repeat(
        [Kind.CERTAIN_SNOW, Kind.CERTAIN_BARE], [len(snow_cells), len(bare_cells)]
    )

    # A zero under certain dry snow is a swept yard or a false report, and teaches nothing.
    credible = ~snowy[stations.cell]
    silent = stations.listed[day] & np.isnan(stations.snow_depth_mm[day])
    kinds = np.select(
        [surroundings.snow[day], surroundings.bare[day] & credible, silent & credible],
        [int(Kind.PRESENCE), int(Kind.REPORTED_BARE), int(Kind.SILENT)],
        -1,
    )
    taken = (kinds >= 0) & usable[stations.cell]
    cells = np.concatenate([stations.cell[taken], anchor_cells])
    around_anchors = surroundings.of_cells(day, anchor_cells)
    # Some anchors hear no station, or a dense network would teach that the votes alone decide.
    around_anchors[VOTES, random.random(len(anchor_cells)) < UNHEARD_SHARE] = 0
    context = np.hstack([surroundings.of_stations(day)[:, taken], around_anchors])
    features = radiometer_features(
        {channel: tb_k[channel][cells] for channel in channels}, channels
    )
    return np.vstack([features, context]), np.concatenate([kinds[taken], anchor_kinds])
