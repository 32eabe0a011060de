"""The inputs of Xu et al. 2016: seven channels and the five differences of Table 1."""

from collections.abc import Mapping, Sequence

import numpy as np

from snowrecord.arrays import Array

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
