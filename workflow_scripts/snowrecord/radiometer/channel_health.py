"""Finds a channel that drifts or turns noisy for weeks, from a sample of the cells.

No single reading of such a channel need look wrong, and weather could mimic it. So nothing is
removed: the run warns, and the user decides with `radiometer.exclude`.
Arrays are (day, cell) in kelvin. The cells come in pairs of neighbours.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.screening import (
    POLARISATION_19,
    POLARISATION_37_LESS_19,
    POLARISATION_85_LESS_37,
    SCATTERING,
    VAPOUR,
    summed_k,
)

SAMPLED_PAIRS, FEWEST_CELLS = 300, 10
# A fault must reach the first of these for a week. It lasts for as long as it exceeds the second.
DRIFT_K, NOISE_K = (6, 2), (6, 4)
FEWEST_DAYS, FEWEST_OBSERVED_DAYS = 7, 4
# Brighter ground holds no dry snow, so it cannot scatter.
THAWED_K = 268


class Doubt(NamedTuple):
    channels: tuple[str, ...]
    """Two, if the readings cannot tell which of them is at fault."""
    fault: str
    platform: str
    first: date
    last: date

    def __str__(self) -> str:
        return (
            f"{' or '.join(self.channels)} of {self.platform} {self.fault} from {self.first} to "
            f"{self.last}."
        )

    @property
    def exclusion(self) -> str:
        """Its entry of `radiometer.exclude`, in YAML."""
        channels = f"channels: [{', '.join(self.channels)}]"
        return f"{{platform: {self.platform}, {channels}, first: {self.first}, last: {self.last}}}"


def joined(doubts: Sequence[Doubt]) -> list[Doubt]:
    """Each node and each set of channels may have found the same fault, on slightly other days."""
    result: list[Doubt] = []
    for doubt in sorted(doubts, key=lambda each: (each.platform, each.channels, each.first)):
        same = result and (result[-1].platform, result[-1].channels) == (
            doubt.platform,
            doubt.channels,
        )
        if same and doubt.first <= result[-1].last + timedelta(1):
            result[-1] = result[-1]._replace(last=max(result[-1].last, doubt.last))
        else:
            result.append(doubt)
    return result


def remedy_for(doubts: Sequence[Doubt]) -> str:
    entries = ", ".join(doubt.exclusion for doubt in doubts)
    return f"To leave those readings out, add this under radiometer: exclude: [{entries}]"


class Steady(NamedTuple):
    """A sum of channels whose median over the land hardly changes through the year."""

    weights: Mapping[str, float]
    usual_k: tuple[float, float]
    """Its usual level is the year's own, within these limits."""
    suspects: tuple[Mapping[str, float], ...]
    """Of these, the one that moved most is blamed."""
    only_thawed: bool = False


STEADY = (
    Steady(SCATTERING, (-8, 1), ({"19V": 1}, {"37V": 1}), only_thawed=True),
    Steady(POLARISATION_37_LESS_19, (-10, 2), (POLARISATION_19, {"37V": 1, "37H": -1})),
    Steady(VAPOUR, (-8, 8), ({"22V": 1},)),
    Steady(POLARISATION_85_LESS_37, (-15, 2), ({"85V": 1, "85H": -1},)),
)


def sampled_cells(cell_count: int) -> Array:
    """Pairs of consecutive cells, which are mostly neighbours in a row of the map."""
    first = np.arange(0, cell_count - 1, max(cell_count // SAMPLED_PAIRS, 2))
    return np.column_stack([first, first + 1]).ravel()


def doubts_of(
    tb_k: Mapping[str, Array], days: Sequence[date], platforms: Sequence[str]
) -> list[Doubt]:
    """From the `sampled_cells`, and each row's date and platform."""
    doubts: list[Doubt] = []

    def add(channels: Mapping[str, float], fault: str, spell: Array) -> None:
        for platform in dict.fromkeys(platforms[day] for day in spell):
            own = [days[day] for day in spell if platforms[day] == platform]
            doubts.append(Doubt(tuple(channels), fault, platform, own[0], own[-1]))

    def is_explained(spell: Array, weights: Mapping[str, float]) -> bool:
        overlapping = (d for d in doubts if d.first <= days[spell[-1]] and days[spell[0]] <= d.last)
        return any(weights.keys() & set(doubt.channels) for doubt in overlapping)

    for channel, values_k in tb_k.items():
        for spell in _spells(_noise_k(values_k), *NOISE_K):
            add({channel: 1}, "is noisy", spell)

    for steady in STEADY:
        if not steady.weights.keys() <= tb_k.keys():
            continue
        counted = np.fmax(tb_k["19V"], tb_k["37V"]) > (THAWED_K if steady.only_thawed else 0)
        levels_k = [_daily_median(summed_k(tb_k, w), counted) for w in steady.suspects]
        level_k = _daily_median(summed_k(tb_k, steady.weights), counted)
        departure_k = level_k - np.clip(_median(level_k), *steady.usual_k)
        drifted = abs(departure_k) > DRIFT_K[0]
        for spell in (*_spells(departure_k, *DRIFT_K), *_spells(-departure_k, *DRIFT_K)):
            if not is_explained(spell, steady.weights):
                worst = spell[drifted[spell]]
                moved_k = [abs(_median(k[worst]) - _median(k[~drifted])) for k in levels_k]
                blamed = steady.suspects[np.argmax(np.nan_to_num(moved_k))]
                add(blamed, f"drifts by up to {abs(departure_k[spell]).max():.0f} K", spell)
    return doubts


def _noise_k(values_k: Array) -> Array:
    """How much the step between neighbours has changed in two days. Weather moves both alike."""
    step_k = values_k[:, 1::2] - values_k[:, ::2]
    change_k = np.full_like(step_k, np.nan)
    change_k[2:] = abs(step_k[2:] - step_k[:-2])
    return _daily_median(change_k, np.array(True))


def _spells(daily_k: Array, serious_k: float, slight_k: float) -> Iterator[Array]:
    """The observed days of each run above `slight_k` that is above `serious_k` for long enough."""
    observed = np.flatnonzero(np.isfinite(daily_k))
    raised = daily_k[observed] > slight_k
    for run in np.split(observed, np.flatnonzero(np.diff(raised)) + 1):
        serious = run[daily_k[run] > serious_k]
        if len(serious) >= FEWEST_OBSERVED_DAYS and serious[-1] - serious[0] + 1 >= FEWEST_DAYS:
            yield run


def _daily_median(values_k: Array, counted: Array) -> Array:
    """Missing on a day with too few `counted` cells."""
    ascending_k = np.sort(np.where(counted, values_k, np.nan), axis=1)  # the missing come last
    count = np.isfinite(ascending_k).sum(axis=1)
    if not count.any():
        return np.full(len(count), np.nan)
    return np.where(count >= FEWEST_CELLS, ascending_k[np.arange(len(count)), count // 2], np.nan)


def _median(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
