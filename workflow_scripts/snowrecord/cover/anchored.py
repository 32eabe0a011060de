"""snowrecord's own method: stations teach the doubtful cases, and physics the certain ones.

Few stations stand in the coldest snow or the hottest desert, so a model that has seen stations
alone guesses there. Cells that are certainly snow or certainly bare anchor it.
"""

from collections.abc import Callable, Mapping
from enum import IntEnum

import numpy as np

from snowrecord.arrays import Array, Readings, chunks
from snowrecord.cover.features import draw, radiometer_features
from snowrecord.cover.model import MonthModel
from snowrecord.cover.surroundings import VOTES, Surroundings
from snowrecord.earth.cells import CELLS_PER_BAND
from snowrecord.radiometer import dry_snow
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
