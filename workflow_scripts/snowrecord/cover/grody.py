"""The decision tree of Grody and Basist 1996, with the thresholds of NOAA's operational version."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.cover import Grody

CHANNELS = ("19V", "19H", "22V", "37V", "85V")


def is_snow(tb_k: Mapping[str, Array], settings: Grody) -> Array:
    """Whether there is scattering that is not that of rain, cold desert or frozen ground."""
    offset_k = dict(zip(("19", "22", "37", "85"), settings.antenna_offsets_k, strict=True))
    v19, h19, v22, v37, v85 = (tb_k[channel] - offset_k[channel[:2]] for channel in CHANNELS)
    scattering = np.maximum(v22 - v85, v19 - v37)
    polarisation = v19 - h19

    rain = (v22 >= 258) | (v22 >= 165 + 0.49 * v85) | ((v22 >= 254) & (scattering <= 2))
    cold_desert = (polarisation >= 18) & (v19 - v37 <= 10) & (v37 - v85 <= 10)
    frozen_ground = (polarisation >= 8) & (scattering <= 6)
    glacier = (v22 <= 210) | ((v22 <= 229) & (polarisation >= 23))
    return ((scattering > 0) & ~(rain | cold_desert | frozen_ground)) | glacier
