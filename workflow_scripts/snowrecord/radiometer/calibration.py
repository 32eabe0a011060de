"""Fitting one platform's channels to another's, from days on which both flew."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.radiometer.sensors import CHANNELS

MAX_WATER_FRACTION = 0.02
MAX_CELLS_A_DAY, MIN_PAIRS = 5000, 200
# A gain needs snow as well as bare ground: a twentieth of the pairs this cold in 37V.
COLD_37V_K, MIN_COLD_SHARE = 245, 0.05
# Rain, or thaw between the two overpasses, is no property of the instruments.
OUTLIER_DEVIATIONS = 4


class Image(NamedTuple):
    platform: str
    channel: str
    day: date
    centikelvin: Array
    """0 where unseen."""


class LinearFit(NamedTuple):
    """The partner would read gain * (this platform's kelvin) + offset_k."""

    gain: float = 1.0
    offset_k: float = 0.0

    def __call__(self, tb_k: Array) -> Array:
        return np.float32(self.gain) * tb_k + np.float32(self.offset_k)

    def then(self, other: "LinearFit") -> "LinearFit":
        return LinearFit(other.gain * self.gain, other.gain * self.offset_k + other.offset_k)


def fitted_cells(water_fraction: Array) -> Array:
    """Some of the cells far from water, where footprints of different sizes see the same."""
    inland = np.flatnonzero(water_fraction <= MAX_WATER_FRACTION)
    return inland[:: -(-len(inland) // MAX_CELLS_A_DAY) or 1]


def paired_k(images: Iterable[Image], platform: str, partner: str) -> dict[str, Array]:
    """By channel, the (2, pair) kelvin of each cell that both platforms saw on one day."""
    seen = {image[:3]: image.centikelvin for image in images}
    pairs = defaultdict(list)
    for (name, channel, day), own in seen.items():
        if name == platform and (partner, channel, day) in seen:
            both = np.array([own, seen[partner, channel, day]])
            pairs[channel].append(both[:, both.all(axis=0)] / 100)
    return {channel: np.hstack(pairs[channel]) for channel in CHANNELS if channel in pairs}


def fit_platform(pairs_k: Mapping[str, Array]) -> list[dict[str, Any]]:
    """A row of coefficients and residuals for each channel with enough pairs.

    `pairs_k` has each channel's (2, pair) readings, of the platform and of its partner.
    """
    partner_37v_k = pairs_k.get("37V", np.empty((2, 0)))[1]
    saw_snow = ratio((partner_37v_k < COLD_37V_K).sum(), len(partner_37v_k)) >= MIN_COLD_SHARE
    return [
        {"channel": channel} | _fit_channel(both_k[0], both_k[1], with_gain=bool(saw_snow))
        for channel, both_k in pairs_k.items()
        if both_k.shape[1] >= MIN_PAIRS
    ]


def _fit_channel(own_k: Array, partner_k: Array, with_gain: bool) -> dict[str, Any]:
    distance_k = np.abs(own_k - partner_k - np.median(own_k - partner_k))
    usual = distance_k <= OUTLIER_DEVIATIONS * 1.48 * np.median(distance_k)
    own_k, partner_k = own_k[usual], partner_k[usual]
    # Both are noisy alike, and least squares would then give too small a gain.
    gain = partner_k.std() / own_k.std() if with_gain and own_k.std() else 1.0
    line = LinearFit(gain, partner_k.mean() - gain * own_k.mean())
    return line._asdict() | {
        "pairs": len(own_k),
        "coldest_k": np.percentile(own_k, 1),
        "warmest_k": np.percentile(own_k, 99),
        "bias_before_k": np.mean(own_k - partner_k),
        "rmse_before_k": np.sqrt(np.mean((own_k - partner_k) ** 2)),
        "rmse_after_k": np.sqrt(np.mean((line(own_k) - partner_k) ** 2)),
        "note": "" if with_gain else "offset alone: the overlap saw too little snow for a gain",
    }
