"""snowrecord's own method: it trains on stations, and on cells that physics makes certain.

Few stations stand in the coldest snow, on a plateau or in a desert, so a model that has seen
stations alone guesses there. Cells that are certainly snow or certainly bare anchor it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, Readings
from snowrecord.cover.model import (
    WHOLE_YEAR,
    Inputs,
    MappingPlan,
    MonthModel,
    Platt,
    draw,
    radiometer_features,
    usual_channels,
)
from snowrecord.cover.surroundings import VOTES, Surroundings
from snowrecord.earth.landscape import Landscape
from snowrecord.progress import progress
from snowrecord.radiometer import dry_snow
from snowrecord.radiometer.dry_snow import HALL
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.cover import Anchored
from snowrecord.statistics.networks import fit_networks

NEEDED_CHANNELS = ("19V", *dry_snow.CHANNELS)
# The weight of the presences. Fixed, so that the penalty means the same in any month.
PRESENCE_WEIGHT = 500
# This share of the anchors gets no votes, or on a dense network the votes alone would decide.
SHARE_WITHOUT_VOTES = 0.5
# Presences that are a smaller share of the stations' reports weigh less, since a few may be false.
USUAL_PRESENCE_SHARE = 0.05
ENOUGH_BARE_REPORTS = 50
# Certain snow that scatters less than this, beyond its land, is a kind of its own.
FAINT_K = 7
# A month's anchors are drawn from so many random cells.
CANDIDATE_CELLS = 20_000
# A dense network has far more reports than are drawn, and one day is much like the next. So a month
# is learnt from the days that give so many reports for each presence wanted, and ten at least.
REPORTS_A_PRESENCE, MIN_DAYS = 4, 10


class Kind(IntEnum):
    PRESENCE = 0
    CERTAIN_SNOW = 1
    FAINT_SNOW = 2
    CERTAIN_BARE = 3
    COLD_DRY_GROUND = 4
    REPORTED_BARE = 5
    NO_SIGN_OF_SNOW = 6
    # These are not trained on, and serve the calibration alone.
    THIN_SNOW = 7
    DOUBTED_BARE = 8


SNOW_KINDS = [Kind.PRESENCE, Kind.CERTAIN_SNOW, Kind.FAINT_SNOW]
BARE_KINDS = [Kind.CERTAIN_BARE, Kind.COLD_DRY_GROUND, Kind.REPORTED_BARE, Kind.NO_SIGN_OF_SNOW]


class Samples(NamedTuple):
    features: Array
    """(feature, sample)"""
    kind: Array
    station: Array
    """The number of the station, if it is typical of its cell and gave a depth; otherwise -1."""


def train_year(inputs: Inputs, settings: Anchored) -> dict[int, MonthModel]:
    """A model for each month, from 1, that has both snow and bare ground; or one for the year."""
    surroundings = Surroundings(inputs, settings)
    eligible_cells = ~inputs.transferred(inputs.cells.latitude)
    has_channel = inputs.has_channel

    def train(month: int, wanted: Array) -> dict[int, MonthModel]:
        channels = usual_channels(has_channel, wanted)
        if not channels:
            return {}
        complete = np.all([has_channel[channel] for channel in channels], axis=0)
        days = _with_days_nearby(wanted, complete, surroundings)
        random = inputs.random(settings.seed, month)
        model = train_anchored(
            inputs.brightness.readings, channels, days, surroundings, eligible_cells, random
        )
        return {month: model} if model else {}

    months = months_of(inputs.year)
    models: dict[int, MonthModel] = {}
    for month in progress(range(1, 13), "months"):
        models |= train(month, months == month)
    # In a small region, no one month may have both.
    return models or train(WHOLE_YEAR, months > 0)


def mapping(inputs: Inputs, settings: Anchored) -> MappingPlan:
    """The threshold is the model's own, and F_pb is measured on the training stations."""
    context = Surroundings(inputs, settings).of_cells
    return MappingPlan(~inputs.stations.held_out, False, context, fade_days=settings.fade_days)


def train_anchored(
    tb_on: Callable[[int], Mapping[str, Readings]],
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
    days = _enough_days(days, surroundings, random)
    anchors_per_day = math.ceil(settings.presences / (3 * len(days)))
    cells = draw(eligible_cells, min(CANDIDATE_CELLS, int(eligible_cells.sum())), random)
    parts = []
    for day in days:
        readings = tb_on(day)
        tb_k = {channel: readings[channel] for channel in channels}
        parts.append(_at_stations(tb_k, day, surroundings, eligible_cells))
        parts.append(_at_anchors(tb_k, day, surroundings, cells, anchors_per_day, random))
    samples = Samples(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
    counts = np.bincount(samples.kind, minlength=len(Kind))
    if min(counts[SNOW_KINDS].sum(), counts[BARE_KINDS].sum()) < settings.min_presences:
        return None

    weight = _weight_of_kinds(counts, settings)
    drawn = np.minimum(counts, settings.presences) * (weight > 0)
    rows = np.concatenate([draw(samples.kind == kind, drawn[kind], random) for kind in Kind])
    weight_of_one = PRESENCE_WEIGHT * weight / np.maximum(drawn, 1)
    features, balance = samples.features[:-1], samples.features[-1]
    networks = fit_networks(
        features[:, rows],
        np.isin(samples.kind[rows], SNOW_KINDS),
        random.integers(2**31, size=settings.members),
        hidden=settings.hidden,
        iterations=settings.iterations,
        penalty=settings.penalty,
        weights=weight_of_one[samples.kind[rows]].astype(np.float32),
    )
    training = {kind.name.lower(): drawn[kind] for kind in (*SNOW_KINDS, *BARE_KINDS)}
    model = MonthModel(
        channels,
        networks,
        training=training,
        bare_above_37v_k=dry_snow.BRIGHTEST_ICE_37V_K,
        borrowed_bare_above_37v_k=settings.warm_37v_k,
        vote_weight=settings.vote_weight,
    )

    reported = np.flatnonzero(samples.station >= 0)
    snow = np.isin(samples.kind[reported], [Kind.PRESENCE, Kind.THIN_SNOW])
    reports_zeros = surroundings.reports_zeros[samples.station[reported]]
    score = model.with_votes(networks.predict(features[:, reported]), balance[reported])
    return calibrated(model, score, snow, reports_zeros)


def _days_needed(days: Array, surroundings: Surroundings) -> int:
    reports_a_day = max(np.isfinite(surroundings.depth_mm[days]).sum() / max(len(days), 1), 1)
    wanted = REPORTS_A_PRESENCE * surroundings.settings.presences
    return max(math.ceil(wanted / reports_a_day), MIN_DAYS)


def _with_days_nearby(month: Array, observed: Array, surroundings: Surroundings) -> Array:
    """A month's observed days, and the nearest others if its reports are too few.

    A model from few reports maps too little snow, so SMMR's years would have less than later ones.
    """
    own, days = np.flatnonzero(month), np.flatnonzero(observed)
    days_away = np.maximum(own[0] - days, days - own[-1]).clip(0)
    nearest_first = np.argsort(days_away, kind="stable")
    count = max(_days_needed(own, surroundings), np.count_nonzero(days_away == 0))
    taken = nearest_first[:count]
    return np.sort(days[taken[days_away[taken] <= surroundings.settings.reach_days]])


def _enough_days(days: Array, surroundings: Surroundings, random: np.random.Generator) -> Array:
    """They are drawn at random, since the gaps between swaths recur every few days."""
    count = _days_needed(days, surroundings)
    if count >= len(days):
        return days
    drawn = np.sort(random.choice(days, count, replace=False))

    # A short winter, or a short thaw, may fall between the drawn days. Then all are needed.
    depth_mm = surroundings.depth_mm
    for kind in (depth_mm > surroundings.settings.presence_above_mm, depth_mm == 0):
        if kind[drawn].mean() < kind[days].mean() / 2:
            return days
    return drawn


def _weight_of_kinds(counts: Array, settings: Anchored) -> Array:
    """The total weight of the samples of each `Kind`, from how many there are."""
    anchor, bare = settings.anchor_weight, settings.bare_weight
    reports = max(counts[Kind.PRESENCE] + counts[Kind.REPORTED_BARE], 1)
    full_weight = {
        Kind.PRESENCE: min(counts[Kind.PRESENCE] / reports / USUAL_PRESENCE_SHARE, 1),
        Kind.CERTAIN_SNOW: anchor,
        Kind.FAINT_SNOW: anchor,
        Kind.CERTAIN_BARE: anchor * bare,
        Kind.COLD_DRY_GROUND: anchor,
        Kind.REPORTED_BARE: bare,
        # These may be wet snow, and stand in only as far as the stations give no bare ground.
        Kind.NO_SIGN_OF_SNOW: max(1 - counts[Kind.REPORTED_BARE] / ENOUGH_BARE_REPORTS, 0),
    }
    # A kind with only a few samples weighs less, since they may be false.
    enough = np.minimum(counts / settings.min_presences, 1)
    return enough * [full_weight.get(kind, 0) for kind in Kind]


def _at_stations(
    readings: Mapping[str, Readings], day: int, surroundings: Surroundings, eligible_cells: Array
) -> Samples:
    stations = surroundings.stations
    tb_k = {channel: values[stations.cell] for channel, values in readings.items()}
    depth_mm = surroundings.depth_mm[day]
    # A station that is bare under certain snow is unlike its cell.
    snowy = certain_snow(tb_k, surroundings.landscape.at(stations.cell))
    kinds = {
        Kind.PRESENCE: depth_mm > surroundings.settings.presence_above_mm,
        Kind.THIN_SNOW: depth_mm > 0,
        Kind.REPORTED_BARE: (depth_mm == 0) & ~snowy,
        Kind.DOUBTED_BARE: depth_mm == 0,
    }
    kind = np.select(list(kinds.values()), list(map(int, kinds)), -1)
    taken = (kind >= 0) & eligible_cells[stations.cell] & np.isfinite(sum(tb_k.values()))
    features = np.vstack([radiometer_features(tb_k, list(tb_k)), surroundings.of_stations(day)])
    observed = stations.representative & np.isfinite(stations.scored_depth_mm[day])
    station = np.where(observed, np.arange(len(stations)), -1)
    return Samples(features[:, taken], kind[taken], station[taken])


def _at_anchors(
    readings: Mapping[str, Readings],
    day: int,
    surroundings: Surroundings,
    cells: Array,
    count: int,
    random: np.random.Generator,
) -> Samples:
    tb_k = {channel: values[cells] for channel, values in readings.items()}
    ground = surroundings.landscape.at(cells)
    seen = np.isfinite(sum(tb_k.values()))
    warm = dry_snow.is_warm_ground(tb_k, surroundings.settings.warm_37v_k)
    snow = certain_snow(tb_k, ground)
    # Most snow is deep, and would crowd out the cells from which there is most to learn.
    faint = DEEP.excess_k(tb_k, ground) < FAINT_K
    pools = {
        Kind.CERTAIN_SNOW: seen & snow & ~faint,
        Kind.FAINT_SNOW: seen & snow & faint,
        Kind.CERTAIN_BARE: seen & warm,
        Kind.COLD_DRY_GROUND: seen & ~warm & cold_dry_ground(tb_k, ground),
        Kind.NO_SIGN_OF_SNOW: seen & ~warm & no_sign_of_snow(tb_k, ground),
    }
    drawn = [draw(pool, min(count, int(pool.sum())), random) for pool in pools.values()]
    kind = np.repeat(list(map(int, pools)), list(map(len, drawn)))
    rows = np.concatenate(drawn)

    context = surroundings.of_cells(cells[rows])(day)
    context[VOTES, random.random(len(rows)) < SHARE_WITHOUT_VOTES] = 0
    features = radiometer_features({c: values[rows] for c, values in tb_k.items()}, list(tb_k))
    return Samples(np.vstack([features, context]), kind, np.full(len(rows), -1))


# --- Cells that physics alone shows to be snow or bare, allowing for the landscape.
#
# Snow scatters: it is darker at higher frequencies. Thin air and cold dry ground mimic that, and
# forest hides it. So each test asks more scattering of high or barren ground, and less of forest.


class Scattering(NamedTuple):
    """A difference of two channels, and the kelvins of it that are no sign of snow."""

    low: str
    high: str
    certain_k: float
    """Over open lowland, more than this is snow."""
    per_km: float
    barren_k: float
    closed_canopy_k: float
    """What a tree cover of 1 would hide."""

    def excess_k(self, tb_k: Mapping[str, Array], ground: Landscape) -> Array:
        """The scattering beyond what bare ground could show in this landscape."""
        of_the_land_k = self.per_km * ground.elevation_m / 1000 + self.barren_k * ground.barren
        hidden_k = self.closed_canopy_k * ground.tree_cover
        return tb_k[self.low] - tb_k[self.high] - of_the_land_k + hidden_k


# The first is the test of Hall et al. 2002. The second sees thin snow, where there is 85 GHz.
DEEP = Scattering("19H", "37H", HALL.min_depth_mm / HALL.mm_per_k, 1.6, 4, 3)
THIN = Scattering("22V", "85V", 10, 3.5, 8, 4)
# Rain scatters 85 GHz too, but over warmer ground (Grody and Basist 1996).
MAX_22V_K = 258
HIGH_M, MOSTLY_BARREN, OPEN_TREE_COVER = 2000, 0.5, 0.1


def certain_snow(tb_k: Mapping[str, Array], ground: Landscape) -> Array:
    """Whether each cell is cold, and scatters clearly more than its land could."""
    cold = (tb_k["37V"] < HALL.max_37v_k) & (tb_k["37H"] < HALL.max_37h_k)
    snow = cold & (DEEP.excess_k(tb_k, ground) > DEEP.certain_k)
    if _has(THIN, tb_k):
        snow |= (tb_k["22V"] < MAX_22V_K) & (THIN.excess_k(tb_k, ground) > THIN.certain_k)
    return snow


def cold_dry_ground(tb_k: Mapping[str, Array], ground: Landscape) -> Array:
    """Whether each cell is open plateau or desert that scatters no more than its land explains."""
    high_or_barren = (ground.elevation_m > HIGH_M) | (ground.barren > MOSTLY_BARREN)
    dry = high_or_barren & (ground.tree_cover < OPEN_TREE_COVER)
    return dry & _scatters_less(tb_k, ground, 0)


def no_sign_of_snow(tb_k: Mapping[str, Array], ground: Landscape) -> Array:
    """Whether each cell is too mild and too even for dry snow. It may still be wet snow."""
    return (tb_k["37V"] > HALL.max_37v_k) & _scatters_less(tb_k, ground, 0.5)


def _scatters_less(tb_k: Mapping[str, Array], ground: Landscape, share_of_certain: float) -> Array:
    tests = [test for test in (DEEP, THIN) if _has(test, tb_k)]
    less = [test.excess_k(tb_k, ground) <= share_of_certain * test.certain_k for test in tests]
    return np.logical_and.reduce(less)


def _has(test: Scattering, tb_k: Mapping[str, Array]) -> bool:
    return test.low in tb_k and test.high in tb_k


# --- From a score to a chance: Platt's scaling, under a ceiling that allows for false zeros.

MIN_REPORTS_OF_EACH = 50
# Of slope, intercept and ceiling. They keep the curve rising, and too gentle to lose the threshold.
BOUNDS = ((0.2, 3), (-3, 3), (0.8, 1))


def calibrated(model: MonthModel, score: Array, snow: Array, reports_zeros: Array) -> MonthModel:
    """The model with the chance that a station with such a `score` reports any `snow`.

    Its threshold moves with it, so that its maps stay as they are. Stations that never report zero
    would inflate the chance, and count only if the others are too few. Without enough zeros, the
    model is returned as it is.
    """
    for used in (reports_zeros, np.ones_like(reports_zeros)):
        if min((used & snow).sum(), (used & ~snow).sum()) >= MIN_REPORTS_OF_EACH:
            platt = _fit(score[used].astype(float), snow[used])
            threshold = round(float(platt(np.array(model.threshold))), 2)
            return replace(model, platt=platt, threshold=threshold)
    return model


def _fit(score: Array, snow: Array) -> Platt:
    from scipy.optimize import minimize  # slow to import

    def log_loss(terms: Array) -> float:
        chance = Platt(*terms)(score)
        return -np.log(np.where(snow, chance, 1 - chance) + 1e-9).mean()

    return Platt(*minimize(log_loss, [1, 0, 0.99], bounds=BOUNDS).x.tolist())
