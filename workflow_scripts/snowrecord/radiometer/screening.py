"""Finds bad brightness temperatures, before any method sees them.

A reading fails if physics forbids it, or if it stands alone against the days around it. Where many
cells of one district fail on a day, the scan was bad, and the others go too.

Weather moves a channel by 30 K in a day, so the tests look at contrasts between channels, which it
moves far less. Melt does end the scattering of snow within a day, so that alone is no fault.

A channel that is wrong for weeks does not stand alone: `channel_health.py` looks for those.
Arrays are (day, cell) in kelvin, and missing where unobserved.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.sensors import CHANNELS

# Every method needs 19 and 37 GHz, so a fault there takes the other channels with it.
ALL, AT_22_GHZ, AT_85_GHZ = CHANNELS, ("22V",), ("85V", "85H")
SCATTERING = {"19V": 1, "37V": -1}
POLARISATION_19 = {"19V": 1, "19H": -1}
# Land polarises both frequencies much alike, so a fault of any one of the four channels shows here.
POLARISATION_37_LESS_19 = {"37V": 1, "37H": -1, "19V": -1, "19H": 1}
POLARISATION_85_LESS_37 = {"85V": 1, "85H": -1, "37V": -1, "37H": 1}
VAPOUR = {"22V": 1, "19V": -1}


class Limit(NamedTuple):
    """A sum of channels that is never higher in nature."""

    weights: Mapping[str, float]
    highest_k: float
    spoils: tuple[str, ...] = ALL


LIMITS = (
    # No surface is brighter at H than at V. The margins are for noise.
    Limit({"19H": 1, "19V": -1}, 5),
    Limit({"37H": 1, "37V": -1}, 5),
    Limit({"85H": 1, "85V": -1}, 10, AT_85_GHZ),
    # The deepest snow of Siberia scatters 60 K.
    Limit(SCATTERING, 80),
    # Only water makes 37V the brighter, and it darkens 19V: 37V - 19V < 10 + 0.35 (290 - 19V).
    Limit({"37V": 1, "19V": -0.65}, 111.5),
)


class Contrast(NamedTuple):
    """A sum of channels, and how far a day may lie above or below all the days around it."""

    weights: Mapping[str, float]
    rise_k: float
    fall_k: float
    may_rise_to_k: float = -np.inf
    may_fall_to_k: float = np.inf
    """As far as these, any rise or fall may be real."""
    spoils: tuple[str, ...] = ALL


CONTRASTS = (
    # Melt ends the scattering, and warms 19V up to the melting point.
    Contrast(SCATTERING, 10, 10, may_fall_to_k=-10),
    Contrast({"19V": 1}, 20, 20, may_rise_to_k=275),
    Contrast(POLARISATION_37_LESS_19, 10, 10),
    # Rain polarises the ground for a day, but nothing takes all polarisation away.
    Contrast(POLARISATION_19, 0, 3, may_rise_to_k=np.inf, may_fall_to_k=0.5),
    Contrast(VAPOUR, 10, 10, spoils=AT_22_GHZ),
    Contrast(POLARISATION_85_LESS_37, 15, 15, spoils=AT_85_GHZ),
)
# The days around a day lie beyond the next one, which may share its fault. More are earlier,
# since a pack that freezes again may scatter as it did before a long thaw. Both are powers of 2.
NEAREST_DAY, DAYS_BEFORE, DAYS_AFTER = 2, 16, 8
DISTRICT_KM = 200
BAD_SCAN_SHARE, FEWEST_IN_A_BAD_SCAN = 0.15, 4


def bits_of(channels: tuple[str, ...]) -> np.uint8:
    """Failed readings are kept as a bit for each of `CHANNELS`."""
    return np.uint8(sum(1 << CHANNELS.index(channel) for channel in channels))


def failed_readings(tb_k: Mapping[str, Array]) -> Array:
    """(day, cell): the `bits_of` the channels that fail, by the tests that these channels allow."""
    failed: Array = np.zeros(tb_k["37V"].shape, np.uint8)
    for limit in LIMITS:
        if limit.weights.keys() <= tb_k.keys():
            failed[summed_k(tb_k, limit.weights) > limit.highest_k] |= bits_of(limit.spoils)
    for contrast in CONTRASTS:
        if contrast.weights.keys() <= tb_k.keys():
            alone = stands_alone(summed_k(tb_k, contrast.weights), contrast)
            failed[alone] |= bits_of(contrast.spoils)
    return failed


def stands_alone(values_k: Array, contrast: Contrast) -> Array:
    """Whether each day lies too far beyond all the days around it."""
    lead, trail = NEAREST_DAY + DAYS_BEFORE - 1, NEAREST_DAY + DAYS_AFTER - 1
    padded_k = np.pad(values_k, ((lead, trail), (0, 0)), constant_values=np.nan)
    alone: Array = np.zeros(values_k.shape, bool)
    if (may_be_low := values_k < contrast.may_fall_to_k).any():
        alone |= may_be_low & (values_k + contrast.fall_k < _around(padded_k, np.fmin))
    if (may_be_high := values_k > contrast.may_rise_to_k).any():
        alone |= may_be_high & (values_k - contrast.rise_k > _around(padded_k, np.fmax))
    return alone


def with_bad_scans(failed: Array, observed: Array, district: Array) -> Array:
    """One day's `failed` bits, spread over each district where too many `observed` cells fail."""
    seen = np.bincount(district, observed)
    for channels in (ALL, AT_22_GHZ, AT_85_GHZ):
        bits = bits_of(channels)
        count = np.bincount(district[failed & bits == bits], minlength=len(seen))
        bad = (count > BAD_SCAN_SHARE * seen) & (count >= FEWEST_IN_A_BAD_SCAN)
        if bad.any():
            failed = np.where(bad[district] & observed, failed | bits, failed)
    return failed


def districts(row: Array, column: Array, cell_m: float) -> Array:
    """A number for the square of the grid in which each cell lies."""
    side = round(1000 * DISTRICT_KM / cell_m)
    return (row // side) * (column.max() // side + 1) + column // side


def summed_k(tb_k: Mapping[str, Array], weights: Mapping[str, float]) -> Array:
    """The channels, each times its weight. It is missing wherever one of them is."""
    (first, weight), *others = weights.items()
    total_k = weight * tb_k[first]
    for channel, weight in others:
        if weight == -1:  # as most are, and a subtraction needs no copy
            total_k -= tb_k[channel]
        else:
            total_k += weight * tb_k[channel]
    return total_k


def _around(padded_k: Array, extreme: np.ufunc) -> Array:
    """The highest or lowest of the days around each day; missing if none of them was observed."""
    runs_k = {1: padded_k}
    while (length := max(runs_k)) < DAYS_BEFORE:  # each pass joins two runs of days into one
        runs_k[2 * length] = extreme(runs_k[length][:-length], runs_k[length][length:])
    day_count = len(padded_k) - DAYS_BEFORE - DAYS_AFTER - 2 * (NEAREST_DAY - 1)
    return extreme(runs_k[DAYS_BEFORE][:day_count], runs_k[DAYS_AFTER][-day_count:])
