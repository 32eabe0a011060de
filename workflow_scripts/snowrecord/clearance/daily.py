"""From daily verdicts to a date: what the three methods that use only past days share."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array
from snowrecord.clearance.quality import Quality

INPUT_CHANNELS = ("19V", "22V", "37V", "19H", "37H")


def input_vectors(tb_k: Mapping[str, Array]) -> Array:
    """The networks' five inputs. The paper found 22V idle, so 19V stands in for it on SMMR."""
    stand_in = {"22V": np.where(np.isnan(tb_k["22V"]), tb_k["19V"], tb_k["22V"])}
    return np.stack([stand_in.get(channel, tb_k[channel]) for channel in INPUT_CHANNELS])


def latest(flags: Array) -> Array:
    """For each day, the index of the last flagged day up to it, or -1."""
    index = np.arange(flags.shape[1], dtype=np.int16)
    return np.maximum.accumulate(np.where(flags, index, np.int16(-1)), axis=1)


def last_change(snow: Array, melted: Array, seen: Array, min_observations: int) -> dict[str, Array]:
    """The last day that is `melted` when the last verdict before it was `snow`."""
    last_snow, last_melted = latest(snow), latest(melted)
    change = np.zeros_like(snow)
    change[:, 1:] = melted[:, 1:] & (last_snow > last_melted)[:, :-1]
    day = latest(change)[:, -1] + 1
    causes = [
        (seen.sum(axis=1) < min_observations, Quality.TOO_FEW_OBSERVATIONS),
        (~snow.any(axis=1), Quality.NO_SEASONAL_SNOW),
        ((day == 0) | (last_snow[:, -1] == latest(seen)[:, -1]), Quality.SNOW_NEVER_CLEARS),
    ]
    quality = np.select([c for c, _ in causes], [int(q) for _, q in causes], int(Quality.GOOD))
    dated = quality == Quality.GOOD
    return {
        "clearance_day": np.where(dated, day, np.nan),
        "onset_day": np.where(dated, change.argmax(axis=1) + 1, np.nan),
        "quality": quality,
    }
