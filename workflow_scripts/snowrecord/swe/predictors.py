"""What the statistical models of depth are given: the radiometer's readings and the landscape."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.brightness import Brightness
from snowrecord.swe.footprints import Footprints


def predictors(tb_k: Mapping[str, Array], land: Array) -> Array:
    """(feature, place): scattering, brightness and polarisation, then the `Terrain.features`."""
    v19, h19, v37, h37 = (tb_k[channel] for channel in ("19V", "19H", "37V", "37H"))
    return np.vstack([v19 - v37, h19 - h37, v19, v37, v19 - h19, v37 - h37, land])


def driest_k(brightness: Brightness, footprints: Footprints, days: range) -> dict[str, Array]:
    """Each place's readings of the day on which it scattered most, since wet snow hides depth."""
    driest = footprints.brightness_k({})
    for day in days:
        if readings := brightness.readings(day):
            tb_k = footprints.brightness_k(readings)
            seen = np.isfinite(sum(tb_k.values()))
            drier = seen & ~(tb_k["19V"] - tb_k["37V"] <= driest["19V"] - driest["37V"])
            driest = {c: np.where(drier, tb_k[c], values) for c, values in driest.items()}
    return driest
