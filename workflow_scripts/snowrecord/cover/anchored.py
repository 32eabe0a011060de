"""snowrecord's own method: stations teach the doubtful cases, and physics the certain ones.

Few stations stand in the coldest snow or the hottest desert, so a model that has seen stations
alone guesses there. Cells that are certainly snow or certainly bare anchor it.
"""

import math
from collections.abc import Callable, Mapping
from enum import IntEnum

import numpy as np

from snowrecord.arrays import Array, Readings, chunks
from snowrecord.cover.features import draw, radiometer_features, usual_channels
from snowrecord.cover.learning import Inputs, MappingPlan
from snowrecord.cover.model import WHOLE_YEAR, MonthModel
from snowrecord.cover.surroundings import VOTES, Surroundings
from snowrecord.earth.cells import CELLS_PER_BAND
from snowrecord.progress import progress
from snowrecord.radiometer import dry_snow
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.cover import Anchored
from snowrecord.statistics.networks import fit_networks

NEEDED_CHANNELS = ("19V", *dry_snow.CHANNELS)
# The weight of the presences. Fixed, so that the penalty means the same in any month.
PRESENCE_WEIGHT = 500
ENOUGH_BARE_REPORTS = 50
SILENT_WEIGHT = 0.5
UNHEARD_SHARE = 0.5


class Kind(IntEnum):
    PRESENCE = 0
    CERTAIN_SNOW = 1
    CERTAIN_BARE = 2
    REPORTED_BARE = 3
    SILENT = 4


def train_year(inputs: Inputs, settings: Anchored) -> dict[int, MonthModel]:
    """A model for each month, from 1, that has both snow and bare ground; or one for the year."""
    surroundings = Surroundings(inputs.stations, inputs.cells, inputs.water_fraction, settings)
    eligible_cells = ~inputs.transferred(inputs.cells.latitude)
    has_channel = inputs.brightness.has_channel

    def train(month: int, wanted: Array) -> dict[int, MonthModel]:
        channels = usual_channels(has_channel, wanted)
        complete = np.all([has_channel[channel] for channel in channels], axis=0)
        days = np.flatnonzero(wanted & complete)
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
    surroundings = Surroundings(inputs.stations, inputs.cells, inputs.water_fraction, settings)
    return MappingPlan(~inputs.stations.held_out, False, surroundings.of_cells)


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
    anchors_per_day = math.ceil(settings.presences / (3 * len(days)))
    daily = [
        _samples(tb_on(day), channels, day, surroundings, eligible_cells, anchors_per_day, random)
        for day in days
    ]
    features, kinds = (np.concatenate(parts, axis=-1) for parts in zip(*daily, strict=True))
    counts = np.bincount(kinds, minlength=len(Kind))
    snow_count, bare_count = counts[: Kind.CERTAIN_BARE].sum(), counts[Kind.CERTAIN_BARE :].sum()
    if min(snow_count, bare_count) < settings.min_presences:
        return None

    weight = _weight_of_kinds(counts, settings)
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


def _weight_of_kinds(counts: Array, settings: Anchored) -> Array:
    """The total weight of the samples of each `Kind`, from how many there are."""
    plenty = np.minimum(counts / settings.min_presences, 1)
    # Stations that give no depth stand in for bare ground only as far as real zeros are lacking.
    zeros = min(counts[Kind.REPORTED_BARE] / ENOUGH_BARE_REPORTS, 1)
    anchor, bare = settings.anchor_weight, settings.bare_weight
    weight = {
        Kind.PRESENCE: plenty[Kind.PRESENCE],
        Kind.CERTAIN_SNOW: anchor * plenty[Kind.CERTAIN_SNOW],
        Kind.CERTAIN_BARE: anchor * bare * plenty[Kind.CERTAIN_BARE],
        Kind.REPORTED_BARE: zeros * bare,
        Kind.SILENT: SILENT_WEIGHT * (1 - zeros) * bare,
    }
    return np.array([weight[kind] for kind in Kind])


def _samples(
    tb_k: Mapping[str, Readings],
    channels: list[str],
    day: int,
    surroundings: Surroundings,
    eligible_cells: Array,
    anchors: int,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """One day's features and their kinds."""
    stations = surroundings.stations
    usable, snowy, warm = np.empty((3, len(eligible_cells)), bool)
    for part in chunks(len(eligible_cells), CELLS_PER_BAND):
        part_k = {channel: tb_k[channel][part] for channel in channels}
        usable[part] = eligible_cells[part] & np.isfinite(sum(part_k.values()))
        snowy[part] = usable[part] & dry_snow.is_dry_snow(part_k)
        warm[part] = usable[part] & dry_snow.is_warm_ground(
            part_k, surroundings.settings.warm_37v_k
        )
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
    around_anchors = surroundings.of_cells(anchor_cells)(day)
    # Some anchors hear no station, or a dense network would teach that the votes alone decide.
    around_anchors[VOTES, random.random(len(anchor_cells)) < UNHEARD_SHARE] = 0
    context = np.hstack([surroundings.of_stations(day)[:, taken], around_anchors])
    features = radiometer_features(
        {channel: tb_k[channel][cells] for channel in channels}, channels
    )
    return np.vstack([features, context]), np.concatenate([kinds[taken], anchor_kinds])
