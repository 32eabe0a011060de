"""Fixed rules for snow cover, against which the learning methods are scored."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer import dry_snow
from snowrecord.settings.cover import Grody
from snowrecord.settings.dry_snow import DrySnow

GRODY_CHANNELS = ("19V", "19H", "22V", "37V", "85V")


def apply_rule(tb_k: Mapping[str, Array], settings: DrySnow | Grody) -> Array | None:
    """1, 0 or missing in each cell; nothing if the day lacks a channel that the rule needs."""
    channels = GRODY_CHANNELS if isinstance(settings, Grody) else dry_snow.CHANNELS
    if not set(channels) <= set(tb_k):
        return None
    if isinstance(settings, Grody):
        snow = grody_basist_1996(tb_k, settings)
    else:
        snow = dry_snow.is_dry_snow(tb_k, settings)
    seen = np.isfinite(sum(tb_k[channel] for channel in channels))
    return np.where(seen, snow, np.float32(np.nan))


def grody_basist_1996(tb_k: Mapping[str, Array], settings: Grody) -> Array:
    """The decision tree, with the thresholds of NOAA's operational version."""
    offset_k = dict(zip(("19", "22", "37", "85"), settings.antenna_offsets_k, strict=True))
    v19, h19, v22, v37, v85 = (tb_k[channel] - offset_k[channel[:2]] for channel in GRODY_CHANNELS)
    scattering, polarisation = np.maximum(v22 - v85, v19 - v37), v19 - h19
    rain = (v22 >= 258) | (v22 >= 165 + 0.49 * v85) | ((v22 >= 254) & (scattering <= 2))
    cold_desert = (polarisation >= 18) & (v19 - v37 <= 10) & (v37 - v85 <= 10)
    frozen_ground = (polarisation >= 8) & (scattering <= 6)
    glacier = (v22 <= 210) | ((v22 <= 229) & (polarisation >= 23))
    return ((scattering > 0) & ~(rain | cold_desert | frozen_ground)) | glacier
